//! Runs properties with proptest. The seed is fixed, and a failing case is shrunk before it is shown.

use std::cell::RefCell;

use proptest::{
    strategy::{Strategy, ValueTree},
    test_runner::{Config, RngAlgorithm, RngSeed, TestRunner},
};

/// `PROPTEST_RNG_SEED` chooses another seed.
fn runner(cases: u32) -> TestRunner {
    let default = Config::default();
    let rng_seed = if default.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { default.rng_seed };
    let (rng_algorithm, max_shrink_iters) = (RngAlgorithm::XorShift, 20_000);
    TestRunner::new(Config { cases, rng_seed, rng_algorithm, max_shrink_iters, failure_persistence: None, ..default })
}

/// Fails with the smallest value that it finds for which `property` panics.
#[track_caller]
pub fn for_all<S: Strategy>(cases: u32, strategy: S, property: impl FnMut(S::Value)) {
    let property = RefCell::new(property);
    let outcome = runner(cases).run(&strategy, |value| {
        property.borrow_mut()(value);
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

/// Values for a comparison with another program, which takes them all in one run.
pub fn samples<S: Strategy>(count: usize, strategy: S) -> Vec<S::Value> {
    let mut runner = runner(0);
    (0..count).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}
