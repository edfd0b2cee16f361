//! Uses of memory that has been freed.

use super::{Inquiry, say};
use crate::explain::record::What;
use crate::graph::ObjectId;
use crate::report::Cause;
use crate::runtime::{Access, Fault, Use};

impl Inquiry<'_, '_> {
    pub(super) fn use_after_free(&mut self, fault: &Fault) {
        let (object, freed, used) = fault.accesses().expect("it is about two accesses");
        let (record, name) = (self.record, self.names.object(Some(object)));
        let who = self.names.thread(record.number_of(used.thread));
        self.found.location = Some(used.site.into());
        let Some(freed) = freed else {
            self.found.summary = format!("{who} uses `{name}`, whose memory has been freed");
            let sentence = [
                say!["{who} "],
                self.tell(&used, object),
                say![", but its bytes are no longer those of an object."],
            ];
            return self.say(sentence.concat());
        };
        let other = self.names.thread(record.number_of(freed.thread));
        let (verb, done) = match freed.kind {
            Use::Drop => ("drops", "dropped"),
            _ => ("frees", "freed"),
        };
        self.found.summary = match (used.kind.frees(), used.thread == freed.thread) {
            (true, true) => format!("{who} {verb} `{name}` twice"),
            (true, false) => format!("{other} and {who} have both {done} `{name}`"),
            _ if freed.kind == Use::Return => {
                format!("{who} uses `{name}` after it has gone out of scope in {other}")
            }
            (false, true) => format!("{who} uses `{name}` after it has {done} it"),
            (false, false) => format!("{who} uses `{name}` after {other} has {done} it"),
        };
        let second = match record.act_of(&used, object) {
            Some(act) if used.kind == Use::Free => say!["{verb} it again at "[used.site] " "[act]],
            Some(act) if used.kind.frees() => say!["{verb} it again "[act]],
            _ => self.tell(&used, object),
        };
        let first = match record.first_act_of(&freed, object) {
            Some(act) if freed.kind == Use::Drop => {
                say!["drops `{name}` "[act] ", which was made at "[freed.site]]
            }
            _ => self.tell(&freed, object),
        };
        self.say(
            [
                say!["{other} "],
                first,
                say![". Then {who} "],
                second,
                say!["."],
            ]
            .concat(),
        );
        if matches!(fault, Fault::Race { .. }) {
            self.found.cause = Some(Cause::UseAfterFree);
        }
    }

    /// A race in which the use came first, but only by luck: the free did not wait for it.
    pub(super) fn early_free(
        &mut self,
        object: ObjectId,
        used: &Access,
        freed: &Access,
    ) -> Option<()> {
        let (record, name) = (self.record, self.names.object(Some(object)));
        (freed.kind.frees() && !record.leads_to(used, freed)).then_some(())?;
        let [who, other] = [used, freed].map(|it| self.names.thread(record.number_of(it.thread)));
        let (verb, noun) = match freed.kind {
            Use::Drop => ("drop", "drop"),
            Use::Return => ("leave the scope of", "return"),
            _ => ("free", "free"),
        };
        self.found.summary = format!("{other} can {verb} `{name}` before {who} has used it");
        self.found.location = Some(used.site.into());
        self.found.cause = Some(Cause::UseAfterFree);
        let (first, second) = (self.tell(used, object), self.tell(freed, object));
        self.say(
            [
                say!["{who} "],
                first,
                say![", and {other} "],
                second,
                say!["."],
            ]
            .concat(),
        );
        self.say(say![
            "{other} has seen nothing that {who} did after that use, so the {noun} can just as "
            "well come first."
        ]);
        let [child, parent] = [used, freed].map(|it| record.number_of(it.thread));
        let mut own = record
            .by(parent, record.all())
            .map(|act| &record.acts[act].what);
        if own.any(|what| matches!(*what, What::Spawn(thread) if thread == child)) {
            self.say(say!["{other} started {who}, and has not joined it."]);
        }
        self.suspect_std_arc(used, freed);
        Some(())
    }
}
