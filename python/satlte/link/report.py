"""The figures of a session, as JSON and as text."""

from dataclasses import asdict
from typing import Any

import numpy as np

from .session import SDU_BYTES, Direction, Session

FORMAT = 1


def report(session: Session) -> dict[str, Any]:
    """Times are those of the simulation, in seconds since both ends were switched on."""
    scenario, log, conditions = session.scenario, session.terminal.log, session.scenario.conditions
    steps = {
        "beam_found_s": log.first_ms("found"),
        "broadcast_read_s": log.first_ms("broadcast"),
        "connected_s": session.connected_ms,
        "ended_s": session.ms,
    }
    return {
        "format": FORMAT,
        "ok": session.failure is None,
        "failure": session.failure,
        "terminal": scenario.kind.name,
        "prbs": scenario.prbs,
        **asdict(scenario.features),
        "channel": conditions.environment,
        "speed_kmh": conditions.speed_kmh,
        "loss_db": conditions.loss_db,
        "delay_s": conditions.delay_s,
        **{name: None if ms is None else ms / 1e3 for name, ms in steps.items()},
        "access_attempts": len(log.series["attempts"]),
        **{way.name: _figures(way, conditions.delay_s) for way in (session.down, session.up)},
    }


def _figures(way: Direction, delay_s: float) -> dict[str, Any]:
    """The rate counts from the first scheduled block to the last byte delivered, less one passage.

    An SDU's delay is from the first sending of its last byte to its delivery, in order.
    """
    sender, receiver = way.sender, way.receiver
    arrivals = [ms for ms, _ in receiver.series["delivered"]]
    first = next((ms for ms, _ in sender.series["sent"]), None)
    seconds = rate = None
    if arrivals and first is not None and arrivals[-1] - first > 1e3 * delay_s:
        seconds = (arrivals[-1] - first) / 1e3
        rate = round(8 * len(way.received) / (seconds - delay_s))
    delays = (np.array(arrivals) - _departures(way)[: len(arrivals)]) / 1e3
    snrs, sent = receiver.values("snr"), len(sender.series["sent"])
    return {
        "bytes": len(way.source.data),
        "bytes_received": len(way.received),
        "identical": way.received == way.source.data,
        "seconds": seconds,
        "rate_bps": rate,
        "delay_median_s": float(np.median(delays)) if arrivals else None,
        "delay_max_s": float(delays.max()) if arrivals else None,
        "snr_db": round(float(np.median(snrs)), 1) if snrs else None,
        "blocks_sent": sent,
        "blocks_received": len(receiver.series["decoded"]),
        "blocks_failed": receiver.values("decoded").count(False),
        "long_blocks": sender.values("several").count(True),
        "harq_repeats": len(sender.series["repeats"]),
        "arq_repeats": way.sending.bearer.sender.repeated if way.sending else 0,
    }


def _departures(way: Direction) -> Any:
    """When the last byte of each SDU that has left did so."""
    times, sizes = np.array(way.sender.series["new bytes"]).reshape(-1, 2).T
    size = len(way.source.data)
    ends = np.minimum(np.arange(SDU_BYTES, size + SDU_BYTES, SDU_BYTES), size)
    return times[np.searchsorted(np.cumsum(sizes), ends[ends <= sizes.sum()])]


_ROWS = (
    ("bytes delivered", "bytes_received", 1, "d"),
    ("time, s", "seconds", 1, ".2f"),
    ("rate, kbit/s", "rate_bps", 1e-3, ".1f"),
    ("delay, median, ms", "delay_median_s", 1e3, ".0f"),
    ("delay, longest, ms", "delay_max_s", 1e3, ".0f"),
    ("SNR, dB", "snr_db", 1, ".1f"),
    ("blocks sent", "blocks_sent", 1, "d"),
    ("  narrow, bundled or in versions", "long_blocks", 1, "d"),
    ("  repeats by HARQ", "harq_repeats", 1, "d"),
    ("blocks received", "blocks_received", 1, "d"),
    ("  that failed", "blocks_failed", 1, "d"),
    ("repeats by ARQ", "arq_repeats", 1, "d"),
)
_STEPS = {
    "beam_found_s": "beam found",
    "broadcast_read_s": "broadcast read",
    "connected_s": "access",
}


def title(result: dict[str, Any]) -> str:
    name = {"sat-ofdm": "SAT-OFDM", "bmsat": "BMSat"}[result["interface"]]
    loss = f", {result['loss_db']:g} dB more loss" if result["loss_db"] else ""
    return (
        f"{name}, {result['prbs']} resource blocks, {result['terminal']} terminal, "
        f"{result['channel']} at {result['speed_kmh']:g} km/h{loss}, "
        f"{1e3 * result['delay_s']:g} ms each way"
    )


def text(result: dict[str, Any]) -> str:
    steps = [f"{name} at {result[key]:.2f} s" for key, name in _STEPS.items() if result[key]]
    lines = [title(result), ", ".join(steps) or "no beam found"]
    if result["connected_s"]:
        lines.append(f"{'':<33}{'downlink':>10}{'uplink':>10}")
        for name, key, scale, form in _ROWS:
            values = [result[way][key] for way in ("downlink", "uplink")]
            cells = ["-" if value is None else format(scale * value, form) for value in values]
            lines.append(f"{name:<33}{cells[0]:>10}{cells[1]:>10}")
    return "\n".join([*lines, *["both files arrived unchanged"] * result["ok"]])
