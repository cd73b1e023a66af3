//! A mutation fuzzer for every parser: no input may cause a panic, a hang or runaway memory.
//!
//! `cargo test` gives each a short run from a fixed seed. For a long one, with another seed:
//! `FUZZ_SECONDS=60 FUZZ_SEED=2 cargo test --lib fuzz -- --nocapture`

mod targets;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

const PATIENCE: Duration = Duration::from_secs(60);
/// Of the whole process in a long run, in kB.
const MOST_MEMORY: u64 = 2 << 20;
/// Inputs that were accepted join the seeds, so that changes pile up.
const MOST_SEEDS: usize = 300;

const NUMBERS: &str = "0 -1 1 2 3 0.5 -0.0 13 60 255 1e-9 1e9 1e-320 1e308 -1e308 1e999 nan inf 2147483648 4294967296 \
                       9223372036854775807 18446744073709551615 99999999999999999999999 1,234 1.234 null";
const MARKS: &str = "\n\r\t \0\"'`,;:.=[]{}()$#%*/^+-_\\|eE²µ·−°\u{a0}\u{feff}\u{1a}İ𝛑";

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().expect("a whole number"))
}

/// `accepts` reads an input, and tells whether it was sound, as each of the seeds must be.
fn fuzz(name: &str, quick_count: usize, seeds: &[impl AsRef<[u8]>], mut accepts: impl FnMut(&[u8]) -> bool) {
    let mut seeds: Vec<Vec<u8>> = seeds.iter().map(|seed| seed.as_ref().into()).collect();
    seeds.iter().for_each(|seed| assert!(accepts(seed), "the seed is refused: {}", seed.escape_ascii()));
    let (mut random, originals) = (ChaCha8Rng::seed_from_u64(setting("FUZZ_SEED").unwrap_or(1)), seeds.len());
    let (start, seconds) = (Instant::now(), setting("FUZZ_SECONDS"));

    let (watchdog, inputs) = channel::<Vec<u8>>();
    std::thread::spawn(move || {
        let mut last = Vec::new();
        loop {
            match inputs.recv_timeout(PATIENCE) {
                Ok(input) => last = input,
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) => break,
            }
        }
        // Past the test's capture of the output, which would never be shown.
        let _ =
            std::io::Write::write_all(&mut std::io::stderr(), format!("hangs: {}\n", last.escape_ascii()).as_bytes());
        std::process::exit(1);
    });
    let (mut count, mut sound, mut slowest) = (0, 0, Duration::ZERO);
    while seconds.map_or(count < quick_count, |seconds| start.elapsed().as_secs() < seconds) {
        let among = if random.random() { originals } else { seeds.len() };
        let mut input = seeds[random.random_range(0..among)].clone();
        for _ in 0..*[1, 1, 1, 2, 3, 6].choose(&mut random).unwrap() {
            let donor = seeds.choose(&mut random).unwrap();
            mutate(&mut input, donor, &mut random);
        }
        watchdog.send(input.clone()).unwrap();
        let began = Instant::now();
        let verdict = catch_unwind(AssertUnwindSafe(|| accepts(&input)));
        let is_sound = verdict.unwrap_or_else(|_| panic!("input {count} of {name}: {}", input.escape_ascii()));
        (count, sound, slowest) = (count + 1, sound + usize::from(is_sound), slowest.max(began.elapsed()));
        if seconds.is_some() && began.elapsed().as_millis() > 50 {
            assert!(peak_memory() < MOST_MEMORY, "input {count} of {name} takes memory: {}", input.escape_ascii());
        }
        if began.elapsed() > PATIENCE / 10 {
            println!("input {count} of {name} is slow: {}", input.escape_ascii());
        }
        if is_sound && input.len() < 1 << 16 {
            seeds.push(input);
            if seeds.len() > MOST_SEEDS {
                seeds.swap_remove(random.random_range(originals..MOST_SEEDS));
            }
        }
    }
    println!("{name}: {count} inputs, {sound} accepted, the slowest in {slowest:.0?}; peak {} MB", peak_memory() >> 10);
    assert!(0 < sound && sound < count, "the mutations of {name} reach only one side");
}

/// In kB, where the system tells.
fn peak_memory() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.split_once("VmHWM:").and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok()).unwrap_or(0)
}

/// The run of like bytes about a place: a byte, a word or a line.
fn piece(bytes: &[u8], at: usize, belongs: fn(&u8) -> bool) -> std::ops::Range<usize> {
    at - bytes[..at].iter().rev().take_while(|byte| belongs(byte)).count()
        ..at + bytes[at..].iter().take_while(|byte| belongs(byte)).count()
}

fn mutate(bytes: &mut Vec<u8>, donor: &[u8], random: &mut ChaCha8Rng) {
    let in_word: fn(&u8) -> bool = |byte| byte.is_ascii_alphanumeric() || b"_.".contains(byte);
    let in_value: fn(&u8) -> bool = |byte| !b"=,\n[]{}".contains(byte);
    let in_line: fn(&u8) -> bool = |byte| *byte != b'\n';
    let (at, from) = (random.random_range(0..=bytes.len()), random.random_range(0..=donor.len()));
    let belongs = *[in_word, in_word, in_value, in_line].choose(random).unwrap();
    let (own, byte) = (piece(bytes, at, belongs), at..bytes.len().min(at + 1));
    let (place, new): (_, Vec<u8>) = match random.random_range(0..12) {
        0 => (byte, vec![random.random()]),
        1 => (byte, Vec::new()),
        2 => (at..at, MARKS.chars().collect::<Vec<_>>().choose(random).unwrap().to_string().into()),
        3..=5 => {
            let digit = bytes[at..].iter().position(u8::is_ascii_digit).map_or(at, |ahead| at + ahead);
            (piece(bytes, digit, in_word), (*NUMBERS.split(' ').collect::<Vec<_>>().choose(random).unwrap()).into())
        }
        6 | 7 => (own, donor[piece(donor, from, belongs)].into()),
        8 => (own.end..own.end, [b"\n", &donor[piece(donor, from, in_line)]].concat()),
        9 => (own, Vec::new()),
        10 => {
            let repeated = &bytes[own.start..bytes.len().min(own.end + 1).min(own.start + 200)];
            (own.start..own.start, repeated.repeat(*[1, 1, 2, 100].choose(random).unwrap()))
        }
        _ => (at..bytes.len(), if random.random() { donor[from..].into() } else { Vec::new() }),
    };
    bytes.splice(place, new);
}
