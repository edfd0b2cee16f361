//! The contract of a one-shot channel.
//!
//! The main thread makes the channel and receives, since many are bound to the thread that made them.

use std::sync::Arc;

use threadbare_primitives::traits::OneShot;

use super::container::Item;
use crate::contract::client::{Client, Data, NO_PANIC, Suite, call, ensure, join, spawn};
use crate::contract::{Contract, Property};

/// The contract of a [`OneShot`] channel: `delivery`, `visibility`, `progress` and `no-panic`.
pub fn one_shot<C: OneShot<Item>>() -> Contract {
    contract(|| Arc::new(C::new())).of::<C>()
}

trait AnyOneShot: Send + Sync {
    fn send(&self, payload: &Data);
    fn receive(&self, payload: &Data);
}

const DELIVERY: &str = "delivery";
const ITEM: Item = 7;

impl<C: OneShot<Item>> AnyOneShot for C {
    fn send(&self, payload: &Data) {
        payload.set(1);
        call("send", || OneShot::send(self, ITEM));
    }

    fn receive(&self, payload: &Data) {
        let item = call("receive", || OneShot::receive(self));
        ensure!(
            item == ITEM,
            DELIVERY,
            "{ITEM} was sent, and {item} came out"
        );
        payload.get();
    }
}

fn contract(make: fn() -> Arc<dyn AnyOneShot>) -> Contract {
    let properties = vec![
        Property::required(DELIVERY, "the receiver gets the item that was sent, once"),
        Property::required(
            "visibility",
            "the receiver sees what the sender wrote, and nothing races",
        ),
        Property::required(
            "progress",
            "send never waits, and receive only until the item is sent",
        ),
        NO_PANIC,
    ];
    let alone = move || {
        let (channel, payload) = (make(), Data::new("payload"));
        channel.send(&payload);
        channel.receive(&payload);
    };
    let with_a_sender = |receives: bool| {
        move || {
            let (channel, payload) = (make(), Arc::new(Data::new("payload")));
            let theirs = (channel.clone(), payload.clone());
            let sender = spawn(0, move || theirs.0.send(&theirs.1));
            if receives {
                channel.receive(&payload);
            }
            join(sender);
        }
    };
    let clients = vec![
        Client::new("main: send receive", 1, alone).also(DELIVERY),
        Client::new("nothing is sent", 1, move || drop(make())),
        Client::new("A: send; main: receive", 2, with_a_sender(true)).also(DELIVERY),
        Client::new("A: send; nobody receives", 1, with_a_sender(false)),
    ];
    Contract::new(Suite::fixed("one-shot channel", properties, clients))
}
