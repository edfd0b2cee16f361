//! What the two ends of a channel share.
//!
//! Senders take numbered tickets from the tail word, so they are ordered among themselves. Each
//! number has two words of its own, each written once: one says that the message is there, the other
//! that it has been taken. So a receive is ordered with its own send and with no other, and a run of
//! messages from one thread to another is one execution.
//!
//! Dropping a sender is no event, unless the receiver turns out to ask for more than is sent.

use std::any::type_name;
use std::cell::{Cell, RefCell};
use std::panic::RefUnwindSafe;
use std::sync::mpsc::{TryRecvError, TrySendError};

use crate::graph::{Effect, Escape, ObjectId, Order, Rule, Site};
use crate::runtime::statics;
use crate::runtime::{self, Call, Object};
use crate::sync::{cleanup, op, rule, update};

// The tail word: three flags, below the number of tickets taken.
const NO_RECEIVER: u64 = 1;
const NO_SENDERS: u64 = 2;
/// The receiver of a rendezvous channel is asleep, and no ticket has been taken since.
const RECEIVING: u64 = 4;
const TICKET: u64 = 8;

// The words of a message are 0, and then one of these.
const DONE: u64 = 1;
const NEVER: u64 = 2;

// Topics of shortcuts.
const SENDER_DROPS: &str = "sender drops";
const SLEEPING_RECEIVER: &str = "sleeping receiver";

fn next_ticket(tail: u64) -> Effect {
    Effect::Write((tail & !RECEIVING) + TICKET)
}

/// Whether a receiver that has had `received` messages has an answer.
fn is_ready(tail: u64, received: u64) -> bool {
    tail / TICKET > received || tail & NO_SENDERS != 0
}

fn await_word(word: u64, _: [u64; 2]) -> Effect {
    match word {
        0 => Effect::Block,
        _ => Effect::Keep,
    }
}

static SEND: Rule = rule("send", |tail, _| match tail & NO_RECEIVER {
    0 => next_ticket(tail),
    _ => Effect::Keep,
});
static TRY_SEND: Rule = rule("try_send", |tail, [expected, _]| {
    if tail == expected {
        next_ticket(tail)
    } else {
        Effect::Keep
    }
});
static TRY_HAND_OVER: Rule = rule("try_send", |tail, _| {
    match tail & (RECEIVING | NO_RECEIVER) {
        RECEIVING => next_ticket(tail),
        _ => Effect::Keep,
    }
});
static LOOK: Rule = rule("look at channel", |_, _| Effect::Keep);
static AWAIT_TICKET: Rule = rule("recv_timeout", |tail, [received, _]| {
    if is_ready(tail, received) {
        Effect::Keep
    } else {
        Effect::Block
    }
});
static TOGGLE_RECEIVING: Rule = rule("offer to receive", |tail, [received, _]| {
    if is_ready(tail, received) {
        Effect::Keep
    } else {
        Effect::Write(tail ^ RECEIVING)
    }
});
static AWAIT_MESSAGE: Rule = rule("recv", await_word);
static AWAIT_ROOM: Rule = rule("wait for room", await_word);
static DELIVER: Rule = cleanup("deliver", |_, [word, _]| Effect::Write(word));
static MAKE_ROOM: Rule = cleanup("make room", |_, [word, _]| Effect::Write(word));
static DROP_SENDER: Rule = cleanup("drop sender", |word, _| Effect::Write(word));
static DISCONNECT: Rule = cleanup("disconnect", |tail, [flag, _]| Effect::Write(tail | flag));

struct Slot<T> {
    message: Option<T>,
    filled: ObjectId,
    taken: ObjectId,
}

pub(crate) struct Channel<T> {
    tail: Object,
    created: Site,
    /// How many messages may wait, if there is a bound.
    capacity: Option<u64>,
    slots: RefCell<Vec<Slot<T>>>,
    /// Orders the drops of senders, if they are events.
    drops: ObjectId,
    /// Whether a rendezvous receiver shows that it is asleep.
    shows_receiver: bool,
    // These three depend on the order of the replay, until there are no senders.
    senders: Cell<usize>,
    tickets: Cell<u64>,
    asked_for: Cell<u64>,
    // These are the receiver's own: the messages that it has had, and those it knows to be coming.
    received: Cell<u64>,
    promised: Cell<u64>,
}

// SAFETY: every method begins by checking that it is called in the execution that made the channel,
// whose threads take turns on one OS thread.
unsafe impl<T: Send> Sync for Channel<T> {}
impl<T> RefUnwindSafe for Channel<T> {}

impl<T> Channel<T> {
    #[track_caller]
    pub(super) fn new(capacity: Option<usize>) -> Self {
        Self::made_at(capacity, Site::caller())
    }

    #[track_caller]
    pub(crate) fn made_at(capacity: Option<usize>, created: Site) -> Self {
        let mut tail = Object::new();
        tail.name = Some("channel");
        let id = runtime::resolve(&tail, 0);
        runtime::set_origin(id, created);
        let is_refined = |topic| runtime::is_refined(|| Self::key(topic));
        Self {
            tail,
            created,
            capacity: capacity.map(|capacity| capacity as u64),
            slots: RefCell::default(),
            drops: match is_refined(SENDER_DROPS) {
                true => runtime::companion(id),
                false => ObjectId::NONE,
            },
            shows_receiver: capacity == Some(0) && is_refined(SLEEPING_RECEIVER),
            senders: Cell::new(1),
            tickets: Cell::new(0),
            asked_for: Cell::new(0),
            received: Cell::new(0),
            promised: Cell::new(0),
        }
    }

    fn key(topic: &str) -> u32 {
        runtime::key_of(topic, type_name::<T>())
    }

    #[track_caller]
    fn tail(&self) -> ObjectId {
        let id = runtime::resolve(&self.tail, 0);
        if runtime::inspect(|world| world.object(id).survived) {
            statics::refuse("channel", id);
        }
        id
    }

    fn slot<R>(&self, number: u64, f: impl FnOnce(&mut Slot<T>) -> R) -> R {
        let (tail, mut slots) = (self.tail(), self.slots.borrow_mut());
        while slots.len() as u64 <= number {
            slots.push(Slot {
                message: None,
                filled: runtime::companion(tail),
                taken: self
                    .capacity
                    .map_or(ObjectId::NONE, |_| runtime::companion(tail)),
            });
        }
        f(&mut slots[number as usize])
    }

    /// Performs an update of the tail that may take a ticket, and returns that or the word.
    fn take_ticket(&self, rule: &'static Rule, operand: u64, site: Site) -> Result<u64, u64> {
        let reply = update(self.tail(), rule, operand, Order::SeqCst, site);
        if !reply.wrote {
            return Err(reply.value);
        }
        self.tickets.set(self.tickets.get() + 1);
        Ok(reply.value / TICKET)
    }

    fn deliver(&self, number: u64, message: T, site: Site) {
        let filled = self.slot(number, |slot| {
            slot.message = Some(message);
            slot.filled
        });
        update(filled, &DELIVER, DONE, Order::Release, site);
    }

    /// Whether message `number` has been taken, as `rule` finds.
    fn is_taken(&self, number: u64, rule: &'static Rule, site: Site) -> bool {
        let taken = self.slot(number, |slot| slot.taken);
        update(taken, rule, 0, Order::Acquire, site).value == DONE
    }

    /// The message whose place `number` needs, in a channel that has places.
    fn predecessor(&self, number: u64) -> Option<u64> {
        number.checked_sub(self.capacity.filter(|&capacity| capacity > 0)?)
    }

    /// Gives the message back if there is no receiver.
    #[track_caller]
    pub(crate) fn send(&self, message: T) -> Result<(), T> {
        let site = Site::caller();
        let _call = Call::enter("send", self.tail(), site);
        let Ok(number) = self.take_ticket(&SEND, 0, site) else {
            return Err(message);
        };
        if let Some(earlier) = self.predecessor(number)
            && !self.is_taken(earlier, &AWAIT_ROOM, site)
        {
            return Err(message);
        }
        self.deliver(number, message, site);
        if self.capacity == Some(0) && !self.is_taken(number, &AWAIT_ROOM, site) {
            return self
                .slot(number, |slot| slot.message.take())
                .map_or(Ok(()), Err);
        }
        Ok(())
    }

    #[track_caller]
    pub(crate) fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        let site = Site::caller();
        let _call = Call::enter("try_send", self.tail(), site);
        let ticket = if self.capacity == Some(0) {
            if !self.shows_receiver {
                runtime::refine(Self::key(SLEEPING_RECEIVER));
            }
            self.take_ticket(&TRY_HAND_OVER, 0, site)
        } else {
            self.take_ticket_if_room(site)
        };
        match ticket {
            Ok(number) => self.deliver(number, message, site),
            Err(tail) if tail & NO_RECEIVER == 0 => return Err(TrySendError::Full(message)),
            Err(_) => return Err(TrySendError::Disconnected(message)),
        }
        Ok(())
    }

    fn take_ticket_if_room(&self, site: Site) -> Result<u64, u64> {
        let mut tail = update(self.tail(), &LOOK, 0, Order::SeqCst, site).value;
        loop {
            let word_of = |earlier| {
                let taken = self.slot(earlier, |slot| slot.taken);
                update(taken, &LOOK, 0, Order::SeqCst, site).value
            };
            if tail & NO_RECEIVER != 0 {
                return Err(tail);
            }
            match self.predecessor(tail / TICKET).map(word_of) {
                Some(0) => return Err(tail),
                Some(NEVER) => return Err(NO_RECEIVER),
                _ => {}
            }
            match self.take_ticket(&TRY_SEND, tail, site) {
                Ok(number) => return Ok(number),
                Err(newer) => tail = newer,
            }
        }
    }

    /// Receives. `Empty` stands for a timeout too.
    #[track_caller]
    pub(crate) fn recv(&self, patience: Patience) -> Result<T, TryRecvError> {
        let (tail, site) = (self.tail(), Site::caller());
        let name = match patience {
            Patience::None => "try_recv",
            Patience::Timed => "recv_timeout",
            Patience::Endless => "recv",
        };
        let _call = Call::enter(name, tail, site);
        let number = self.received.get();
        self.asked_for.set(number + 1);
        self.check_silent_drops();
        if self.promised.get() <= number && !self.await_ticket(patience, site) {
            return Err(TryRecvError::Empty);
        }
        let message = self
            .collect(number, site)
            .ok_or(TryRecvError::Disconnected)?;
        self.received.set(number + 1);
        runtime::touched_data(true);
        self.make_room(number, DONE, site);
        Ok(message)
    }

    /// Whether the receiver goes on to wait for its next message.
    fn await_ticket(&self, patience: Patience, site: Site) -> bool {
        let (tail, number) = (self.tail(), self.received.get());
        let on_tail = |rule, escape| {
            let reply = runtime::perform(
                &op(rule, number, Order::SeqCst, site).escaping(escape),
                tail,
            );
            self.promised.set(reply.value / TICKET);
            is_ready(reply.value, number)
        };
        let toggle = || self.shows_receiver && on_tail(&TOGGLE_RECEIVING, Escape::None);
        match patience {
            Patience::None => on_tail(&LOOK, Escape::None),
            Patience::Timed => toggle() || on_tail(&AWAIT_TICKET, Escape::Timeout) || toggle(),
            Patience::Endless => {
                toggle();
                true
            }
        }
    }

    /// Waits for a message and takes it, unless it will never come.
    fn collect(&self, number: u64, site: Site) -> Option<T> {
        let filled = self.slot(number, |slot| slot.filled);
        update(filled, &AWAIT_MESSAGE, 0, Order::Acquire, site);
        self.slot(number, |slot| slot.message.take())
    }

    fn make_room(&self, number: u64, word: u64, site: Site) {
        if self.capacity.is_some() {
            let taken = self.slot(number, |slot| slot.taken);
            update(taken, &MAKE_ROOM, word, Order::SeqCst, site);
        }
    }

    /// Has the drops of senders made events, if the receiver can tell that they are all gone.
    fn check_silent_drops(&self) {
        if !self.drops.is_some()
            && self.senders.get() == 0
            && self.asked_for.get() > self.tickets.get()
        {
            runtime::refine(Self::key(SENDER_DROPS));
            // The run is over, but a destructor may be receiving.
            self.disconnect_senders();
        }
    }

    pub(crate) fn clone_sender(&self) {
        self.tail();
        self.senders.set(self.senders.get() + 1);
    }

    pub(crate) fn drop_sender(&self) {
        if !self.is_current() {
            return;
        }
        let call = self.drops.is_some().then(|| {
            let call = Call::enter("drop sender", self.tail(), self.created);
            update(self.drops, &DROP_SENDER, 0, Order::AcqRel, self.created);
            call
        });
        self.senders.set(self.senders.get() - 1);
        match call {
            Some(_) if self.senders.get() == 0 => self.disconnect_senders(),
            Some(_) => {}
            None => self.check_silent_drops(),
        }
    }

    fn disconnect_senders(&self) {
        let tail = update(
            self.tail(),
            &DISCONNECT,
            NO_SENDERS,
            Order::SeqCst,
            self.created,
        )
        .value;
        let filled = self.slot(tail / TICKET, |slot| slot.filled);
        update(filled, &DELIVER, NEVER, Order::Release, self.created);
    }

    /// Turns away the senders that wait, and drops the messages that will never be received.
    pub(crate) fn drop_receiver(&self) {
        if !self.is_current() {
            return;
        }
        let (tail, site) = (self.tail(), self.created);
        let call = Call::enter("drop receiver", tail, site);
        let tickets = update(tail, &DISCONNECT, NO_RECEIVER, Order::SeqCst, site).value / TICKET;
        let first = self.received.get();
        (first..tickets).for_each(|number| self.make_room(number, NEVER, site));
        if runtime::is_abandoning() {
            return;
        }
        let end = self.capacity.map_or(tickets, |capacity| {
            tickets.min(first.saturating_add(capacity))
        });
        let messages: Vec<_> = (first..end)
            .map(|number| self.collect(number, site))
            .collect();
        drop(call);
        drop(messages);
    }

    /// Whether the execution that made the channel is the one that is running.
    fn is_current(&self) -> bool {
        runtime::in_model() && {
            let id = runtime::resolve(&self.tail, 0);
            !runtime::inspect(|world| world.object(id).survived)
        }
    }
}

/// How long a receiver waits.
#[derive(Clone, Copy)]
pub(crate) enum Patience {
    None,
    Timed,
    Endless,
}
