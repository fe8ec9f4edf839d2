"""The command lines that careless.py tries, among the files that it furnishes."""

ABSURD = ("nan", "inf", "-1", "0", "1e-99", "1e99", "-1e99", "1e99:1e99", "0:1e99", "x")
BAD_INPUTS = ("missing", "''", "folder", "loop", "huge", "empty", "junk", "in/x", "n" * 300)
BAD_OUTPUTS = (
    *("''", "folder", "missing/x", "locked/x", "small/x", "loop", "in/x", "mask.csv"),
    "n" * 300,
)

_MASK = "--mask mask.csv"
_KNOWN = ("bmat", "profile")
_SWEEP = "sweep --workers 1 --fec-rate 1/2 --snr-db 9 --blocks 1"
_LINK = "link --blocks 1 --channel ideal"

QUICK = {
    "encode": "encode in out",
    "decode": "decode rec",
    "learn": "learn rec",
    "measure": "measure rec",
    "demo": "demo in --channel ideal",
    "link": f"{_LINK} --ports 1",
    "sweep": f"{_SWEEP} --out -",
    "bench": "bench --help",
    "tx": "tx --frames 1",
    "rx": "rx --seconds 1ms",
    "transfer": "transfer send in --timeout 0.1",
    "sound": "sound --frames 1 --out out.s4p",
    "monitor": "monitor --help",
    "node": "node --passphrase-file missing",
    "status": "status",
    "netdemo": "netdemo --trial crowd --nodes 2 --seconds 1",
    "wire": "wire --set",
    "doctor": "doctor --no-speed",
}
"""A use of each command that ends within seconds."""

ALONE = ("transfer", "node", "status")
"""Their quick use fails, for want of a peer or a passphrase."""

INPUTS = {
    "encode": (
        "encode {} out",
        *(f"encode in out --{o} {{}}" for o in ("mask", "bmat", "settings")),
    ),
    "decode": ("decode {} --rate 1", "decode rec {}", *(f"decode rec --{o} {{}}" for o in _KNOWN)),
    "learn": ("learn {} --rate 1",),
    "measure": ("measure {} --rate 1",),
    "demo": ("demo {} --channel ideal", "demo in --channel {}", "demo in --noise {}"),
    "link": (f"{_LINK} --change-to {{}}",),
    "tx": ("tx {}",),
    "transfer": ("transfer send {} --timeout 0.1",),
    "sound": ("sound out.s4p --frames 1 --through {}",),
    "node": ("node --cycle 40ms --mac 02:00:00:00:00:01 --tap / --passphrase-file {}",),
    "netdemo": ("netdemo --channel {}",),
    "wire": ("wire --set wiring={}",),
}
OUTPUTS = {
    "encode": ("encode mask.csv {}",),
    "decode": (f"decode rec {_MASK} --out {{}}", f"decode rec {_MASK} --mpdu {{}}"),
    "measure": (f"measure rec {_MASK} --plot {{}}",),
    "demo": (f"{QUICK['demo']} {_MASK} --plot {{}}",),
    "link": (f"{_LINK} {_MASK} --save-bmat {{}}", f"{_LINK} {_MASK} --plot {{}}"),
    "sweep": (f"sweep --workers 1 --homes 1 --blocks 1 {_MASK} --out {{}}",),
    "rx": (f"rx --seconds 1ms {_MASK} --pcap {{}}", f"rx --seconds 1ms {_MASK} --out {{}}"),
    "transfer": (f"transfer receive {{}} {_MASK} --timeout 0.1",),
    "sound": (f"sound {{}} --frames 1 {_MASK}",),
}
FINE = {f"encode mask.csv {stem}" for stem in ("folder", "loop", "mask.csv")}
"""A recording's files have endings of their own."""

LONG = {
    "encode": ("encode big out --ports 1 --fec-rate 5/6 --datatype ci8",),
    "decode": ("decode huge --out out --mpdu mpdus",),
    "measure": ("measure huge --plot out.png",),
    "demo": ("demo big --plot out.png",),
    "link": ("link --blocks 1e9 --save-bmat out",),
    "sweep": ("sweep --workers 1 --blocks 1e9",),
    "bench": ("bench",),
    "tx": ("tx",),
    "rx": ("rx --out out",),
    "transfer": ("transfer receive out", "transfer send big"),
    "sound": ("sound out.s4p --listen",),
    "monitor": ("monitor --demo",),
    "node": ("node --master --open --pcap out",),
    "netdemo": ("netdemo --trial crowd",),
    "wire": ("wire --address tcp://127.0.0.1:19964",),
    "doctor": ("doctor",),
}
"""Uses that are still running when a signal comes."""
