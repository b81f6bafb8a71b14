use criterion::Criterion;
use queuelab::Session;

/// Each starts from an empty cache, so the states are explored and ordered too.
const COLD: [(&str, &str); 4] = [
    ("chains/tandem, c = 255", "use tandem; set c = 255; solve customers"),
    ("chains/mm1k, a million states", "use mm1k; set room = 1e6; solve in_system"),
    ("chains/tandem, c = 63, at a time", "use tandem; set c = 63; solve customers at 10"),
    ("chains/tandem, c = 63, passage", "use tandem; set c = 63; passage second == 10"),
];

pub fn run(criterion: &mut Criterion) {
    for (name, commands) in COLD {
        criterion.bench_function(name, |bencher| bencher.iter(|| Session::new().ask(commands).unwrap()));
    }
    let mut session = Session::new();
    criterion.bench_function("chains/tandem, c = 255, a new rate", |bencher| {
        session.ask(COLD[0].1).unwrap();
        bencher.iter(|| session.ask("set second_service *= 1.001; solve customers").unwrap());
    });
}
