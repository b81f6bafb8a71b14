//! No command and no model file ends in a panic. `PROPTEST_CASES` makes the search longer.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, contextualize_config};
use queuelab::{Context, Session};

use super::bundled_names;
use crate::support::seeded;

const COMMANDS: &str = "solve dist passage simulate converge explain plot whatif compare sweep find minimize \
    sensitivity set show let help digits use chain (";
const WORDS: &str = "memory cycle_time arrivals.rates arrivals.rates.2 arrivals.generator.1 junk_levels \
    response_time_p99.9 all none show where over in at for step points log seed precision and or not if min sqrt";
const SYMBOLS: &str =
    "= == *= /= += < >= + - * / ^ , .. . ( ) [ ] { } : ' \" ` # % \\ & ! | > ? \u{e9} \u{1f600} \u{0}";
const NUMBERS: &str = "0 1 2 -1 0.5 1e308 1e-320 1e999 99999999999999999999 .nan ~ 3s 1MB 2/s 5% [] [[0]] {}";

fn pieces() -> impl Strategy<Value = String> {
    let from = |list: &'static str| select(list.split_whitespace().collect::<Vec<_>>());
    let piece =
        (prop_oneof![from(WORDS), from(SYMBOLS), from(NUMBERS)], select(&[" ", " ", " ", "", "\n"][..]));
    vec(piece.prop_map(|(piece, gap)| format!("{piece}{gap}")), 0..7).prop_map(|pieces| pieces.concat())
}

/// A session turns a panic into this error. Work that is merely long is stopped.
fn assert_no_panic(work: impl FnOnce(&mut Session) -> queuelab::Result<queuelab::Report>) {
    let mut session = Session::with_context(Context::with_memory_limit(100_000_000));
    let ((done, waiting), context) = (channel::<()>(), session.context().clone());
    std::thread::spawn(move || {
        while waiting.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
            context.interrupt();
        }
    });
    let shown = work(&mut session).map_or_else(|error| error.to_string(), |report| report.to_string());
    assert!(!shown.contains("has a bug"), "{shown}");
    drop(done);
}

fn config() -> Config {
    contextualize_config(seeded(400))
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn in_commands(command in select(COMMANDS.split_whitespace().collect::<Vec<_>>()), rest in pieces()) {
        assert_no_panic(|session| session.ask(&format!("use bursty-service; {command} {rest}")));
    }

    #[test]
    fn in_bundled_models_with_a_word_replaced(name in select(bundled_names()), at: Index, new in prop_oneof![pieces(), select(NUMBERS.split(' ').map(str::to_owned).collect::<Vec<_>>())]) {
        let text = std::fs::read_to_string(format!("{}/models/{name}.yaml", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let bare: String = text.lines().map(|line| format!("{}\n", line.split('#').next().unwrap().trim_end())).collect();
        let mut words: Vec<&str> = bare.split_inclusive([' ', '\n', ',', '[', ']']).collect();
        let at = at.index(words.len());
        let replaced = format!("{new}{}", words[at].chars().last().unwrap());
        words[at] = &replaced;
        assert_no_panic(|session| session.open("model", &words.concat()).and_then(|_| session.ask("solve")));
    }
}
