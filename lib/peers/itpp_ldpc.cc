// Times IT++'s LDPC decoder for python/ghn/bench/ldpc.py.
// Reads: rows, columns, expansion, iterations; the compact matrix; then whole words of ratios.
// Prints: CPU seconds, words that met their checks, iterations in all.
#include <itpp/comm/ldpc.h>

#include <ctime>
#include <iostream>

int main() {
    int rows, columns, expansion, max_iterations;
    if (!(std::cin >> rows >> columns >> expansion >> max_iterations)) {
        std::cerr << "ghn-itpp-ldpc: no matrix on standard input; `ghn bench` runs this program\n";
        return 1;
    }
    itpp::LDPC_Parity parity(rows * expansion, columns * expansion);
    for (int block = 0, shift; block < rows * columns && std::cin >> shift; ++block) {
        for (int k = 0; shift >= 0 && k < expansion; ++k) {
            parity.set(block / columns * expansion + k,
                       block % columns * expansion + (k + shift) % expansion, 1);
        }
    }
    itpp::LDPC_Code code(&parity);
    code.set_exit_conditions(max_iterations);

    std::clock_t ticks = 0;
    int good = 0, iterations = 0;
    for (itpp::vec llr(columns * expansion);;) {
        for (int i = 0; i < llr.size(); ++i) std::cin >> llr[i];
        if (!std::cin) break;
        const itpp::QLLRvec in = code.get_llrcalc().to_qllr(llr);
        itpp::QLLRvec out;
        ticks -= std::clock();
        const int count = code.bp_decode(in, out);
        ticks += std::clock();
        good += count >= 0;
        iterations += std::abs(count);
    }
    std::cout << static_cast<double>(ticks) / CLOCKS_PER_SEC << ' ' << good << ' ' << iterations;
}
