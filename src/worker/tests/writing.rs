use super::*;
use crate::journal::{Journal, Outcome};

const THREE_LIMITS: &str = "ai1.high_limit=71 ai2.high_limit=72 ai4.high_limit=74";

fn outcomes(account: &Account) -> Vec<Outcome> {
    account.rows.iter().map(|(_, outcome)| *outcome).collect()
}

/// The cable is cut before the device hears a request, or after it has acted and before its reply.
#[test]
fn a_restore_cut_at_any_request_gives_a_true_account_and_running_it_again_finishes() {
    let mut whole = Rig::clean(&["gm100x"]);
    whole.write(THREE_LIMITS, Purpose::Restore).unwrap();
    for (cut_at, is_heard) in (0..whole.log.lock().len()).flat_map(|index| [(index, false), (index, true)]) {
        let is_mended = Shared::new(false);
        let its_mended = is_mended.clone();
        let mut rig = Rig::new(&["gm100x"], move |asked| {
            if asked.index == cut_at && is_heard {
                asked.reply();
            }
            if asked.index < cut_at || *its_mended.lock() { asked.answer() } else { Vec::new() }
        });
        match rig.write(THREE_LIMITS, Purpose::Restore) {
            Err(_) => assert_eq!(rig.write_count(), 0),
            Ok(account) => {
                assert!(account.failure.is_some() && account.backup.as_ref().unwrap().exists());
                assert!(outcomes(&account).iter().filter(|outcome| **outcome == Outcome::Unknown).count() <= 1);
                for (change, outcome) in &account.rows {
                    let is_new = rig.held(1, "gm100x", &rig.state(1).map[change.point].key) == change.new.to_string();
                    assert!(
                        matches!(
                            (outcome, is_new),
                            (Outcome::Verified, true) | (Outcome::NotWritten, false) | (Outcome::Unknown, _)
                        ),
                        "{cut_at}"
                    );
                }
            }
        }
        *is_mended.lock() = true;
        assert_eq!(rig.write(THREE_LIMITS, Purpose::Restore).unwrap().failure, None);
        assert_eq!(
            ["ai1", "ai2", "ai4"].map(|channel| rig.held(1, "gm100x", &format!("{channel}.high_limit"))),
            ["71", "72", "74"]
        );
    }
}

#[test]
fn a_refused_write_puts_back_what_was_changed_and_the_journal_says_so() {
    let mut rig = Rig::new(&["gm100x"], |asked| {
        if asked.is_write() && asked.request.block().unwrap().start == 44 { asked.refuse(4) } else { asked.answer() }
    });
    assert_eq!(
        outcomes(&rig.write(THREE_LIMITS, Purpose::Edit).unwrap()),
        [Outcome::PutBack, Outcome::Refused, Outcome::NotWritten]
    );
    assert_eq!(rig.held(1, "gm100x", "ai1.high_limit"), "70");
    let journal = Journal::read(&Home(rig.home.path().into())).unwrap();
    assert_eq!(
        journal.entries.iter().map(|entry| entry.outcome).collect::<Vec<_>>(),
        [Outcome::PutBack, Outcome::Refused]
    );
}

#[test]
fn a_write_that_is_stored_and_then_refused_is_noticed() {
    let mut rig = Rig::new(&["gm100x"], |asked| {
        let reply = asked.answer();
        if asked.request.written().is_some_and(|words| words[1] == (71_000 % 65536) as u16) {
            asked.refuse(3)
        } else {
            reply
        }
    });
    assert_eq!(outcomes(&rig.write("ai1.high_limit=71", Purpose::Edit).unwrap()), [Outcome::PutBack]);
    assert_eq!(rig.held(1, "gm100x", "ai1.high_limit"), "70");
}

#[test]
fn after_a_lost_reply_a_setting_is_read_back_and_a_command_is_unknown() {
    for (assignment, outcome) in [("ai1.high_limit=71", Outcome::Verified), ("silence=1", Outcome::Unknown)] {
        let mut rig =
            Rig::new(&["gm100x"], |asked| Some(asked.answer()).filter(|_| !asked.is_write()).unwrap_or_default());
        assert_eq!((outcomes(&rig.write(assignment, Purpose::Edit).unwrap()), rig.write_count()), (vec![outcome], 1));
    }
}

#[test]
fn an_echo_is_no_acknowledgement() {
    let mut rig = Rig::new(&["gc4k"], |asked| {
        soon([asked.frame.to_vec(), if asked.is_write() { Vec::new() } else { asked.reply() }].concat())
    });
    let command =
        rig.state(1).map.points.iter().find(|point| point.role == crate::map::Role::Command).unwrap().key.clone();
    assert_eq!(outcomes(&rig.write(&format!("{command}=1"), Purpose::Edit).unwrap()), [Outcome::Unknown]);
}

#[test]
fn nothing_is_written_when_read_only_or_when_the_device_changed_after_the_plan() {
    let mut rig = Rig::clean(&["gm100x"]);
    let proposal = rig.bus.propose(DeviceId(1), &wishes(&map("gm100x"), THREE_LIMITS), Purpose::Edit).unwrap();
    rig.bus.hub.set_read_only(true);
    assert!(rig.bus.carry_out(&proposal, &Progress::default()).unwrap_err().to_string().contains("Read only"));
    rig.bus.hub.set_read_only(false);
    rig.set(1, "ai2.high_limit", 90.0);
    assert!(rig.bus.carry_out(&proposal, &Progress::default()).unwrap_err().to_string().contains("changed"));
    assert_eq!(rig.write_count(), 0);
}

#[test]
fn a_device_is_followed_to_its_new_id_but_never_onto_a_taken_one() {
    // It answers the write from its new id already.
    let mut rig = Rig::new(&["gm100x"; 2], |asked| {
        let reply = asked.reply();
        soon(if asked.is_write() { rtu::frame(Unit(250), &reply[1..reply.len() - 2]) } else { reply })
    });
    assert!(rig.write("link.unit=2", Purpose::Edit).unwrap_err().to_string().contains("already has"));
    rig.bus.remove(DeviceId(2));
    assert!(rig.write("link.unit=2", Purpose::Edit).unwrap_err().to_string().contains("already answers"));
    let account = rig.write("link.unit=9", Purpose::Edit).unwrap();
    assert_eq!(
        (outcomes(&account), account.moved_to.map(|reach| reach.unit), rig.write_count()),
        (vec![Outcome::Verified], Some(Unit(9)), 1)
    );
}

#[test]
fn a_new_baud_rate_is_followed_or_said_to_need_a_restart() {
    for is_at_once in [true, false] {
        let mut baud = 19200;
        let mut rig = Rig::new(&["gm100x"], move |asked| {
            let reply = if asked.line.baud == baud { asked.answer() } else { Vec::new() };
            baud = if asked.is_write() && is_at_once { 9600 } else { baud };
            reply
        });
        let account = rig.write("link.baud=9600", Purpose::Edit).unwrap();
        assert_eq!((outcomes(&account), rig.bus.link.line().baud == 9600), (vec![Outcome::Verified], is_at_once));
        assert_eq!(account.notes[0].english.contains("needs a restart"), !is_at_once);
    }
}
