//! Updates that look like one step and are two.

use crate::catalogue::kit::*;

/// Each thread adds 1, by way of `increment`.
fn count<B: Backend>(threads: usize, increment: fn(&B::AtomicU32)) -> Outcome {
    let count = B::share(B::word("count"));
    count
        .spawn_each("adder", threads, move |count, _| increment(count))
        .join();
    let count = count.load(Relaxed);
    Outcome::new(format!("count = {count}"))
        .wrong_if(count as usize != threads, "an increment was lost")
}

fn load_then_store<B: Backend>(count: &B::AtomicU32) {
    let seen = count.load(SeqCst);
    count.store(seen + 1, SeqCst); // BUG: another thread may have stored since the load.
}

fn fetch_add<B: Backend>(count: &B::AtomicU32) {
    count.fetch_add(1, Relaxed);
}

/// The same, with threads that are declared interchangeable.
fn count_identical<B: Backend>(threads: usize) {
    let count = B::share(B::word("count"));
    count.run_identical("adder", threads, fetch_add::<B>);
    assert_eq!(count.load(Relaxed) as usize, threads);
}

/// Each thread sets a bit of its own, as in a packed vector of booleans.
fn set_bits<B: Backend>(set: fn(&B::AtomicU32, u32)) -> Outcome {
    let bits = B::share(B::word("bits"));
    bits.spawn_each("setter", 2, move |bits, me| set(bits, 1 << me))
        .join();
    let bits = bits.load(Relaxed);
    Outcome::new(format!("bits = {bits:02b}")).wrong_if(bits != 0b11, "a bit was lost")
}

fn rewrite_word<B: Backend>(bits: &B::AtomicU32, bit: u32) {
    let seen = bits.load(SeqCst);
    bits.store(seen | bit, SeqCst); // BUG: this writes the neighbour's old bit back too.
}

fn fetch_or<B: Backend>(bits: &B::AtomicU32, bit: u32) {
    bits.fetch_or(bit, Relaxed);
}

/// One thread reads an element that nobody changes, while another appends.
fn vector_unlocked<B: Backend>() {
    let vector = B::share(B::plain("vector", vec![7]));
    let reader = vector.spawn("reader", |vector| vector.read(|vector| vector[0]));
    // BUG: a push may move every element.
    let pusher = vector.spawn("pusher", |vector| vector.update(|vector| vector.push(8)));
    pusher.join();
    assert_eq!(reader.join(), 7);
}

fn vector_locked<B: Backend>(threads: usize) {
    let vector = B::share(B::locked("vector", vec![7]));
    let reader = vector.spawn("reader", |vector| vector.lock()[0]);
    vector
        .spawn_each("pusher", threads - 1, |vector, _| vector.lock().push(8))
        .join();
    assert_eq!((reader.join(), vector.lock().len()), (7, threads));
}

pub(in crate::catalogue) const SCENARIOS: &[Scenario] = &[
    Scenario::new(
        "count-load-store",
        "An increment made of a load and a store can be lost, even with SeqCst",
        program!(|threads| count::<B>(threads, load_then_store::<B>)),
    )
    .scales(2, 2)
    .fails(Assertion, "count-fetch-add"),
    Scenario::new(
        "count-fetch-add",
        "A read-modify-write is one step, even with Relaxed",
        program!(|threads| count::<B>(threads, fetch_add::<B>)),
    )
    .scales(3, 1),
    Scenario::new(
        "count-identical",
        "Threads that cannot be told apart need only one of their orders to be checked",
        program!(|threads| count_identical::<B>(threads)),
    )
    .scales(3, 1),
    Scenario::new(
        "bits-load-store",
        "Neighbouring bits of one word are not separate variables",
        program!(set_bits::<B>(rewrite_word::<B>)),
    )
    .fails(Assertion, "bits-fetch-or"),
    Scenario::new(
        "bits-fetch-or",
        "A read-modify-write leaves the other bits as they are now",
        program!(set_bits::<B>(fetch_or::<B>)),
    ),
    Scenario::new(
        "vector-unlocked",
        "Appending to a vector races with reading any of its elements",
        program!(vector_unlocked::<B>()),
    )
    .fails(DataRace, "vector-locked"),
    Scenario::new(
        "vector-locked",
        "Readers of a container that can change need the lock too",
        program!(|threads| vector_locked::<B>(threads)),
    )
    .scales(3, 2),
];
