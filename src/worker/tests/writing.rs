use super::*;
use crate::journal::{Journal, Outcome};
use crate::map::tests::own_map;
use crate::text::list;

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
                assert!(account.failure.is_some());
                assert!(account.backup.as_ref().unwrap().exists());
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
fn a_write_that_is_stored_and_then_refused_has_the_outcome_that_is_read_back() {
    let mut rig = Rig::new(&["gm100x"], |asked| {
        let reply = asked.answer();
        if asked.is_write() { asked.refuse(3) } else { reply }
    });
    let account = rig.write("ai1.high_limit=71", Purpose::Edit).unwrap();
    assert_eq!((outcomes(&account), rig.held(1, "gm100x", "ai1.high_limit")), (vec![Outcome::Verified], "71".into()));
    assert!(account.notes[0].english.contains("0x03"));
}

/// It answers a write with `code`, or as usual if that is 0, and shows the value only after `delay`.
fn slow_store(code: u8, delay: Duration) -> Rig {
    let mut storing: Option<(Duration, Vec<u8>)> = None;
    Rig::new(&["gm100x"], move |asked| {
        if let Some((_, frame)) = storing.take_if(|(due, _)| asked.time >= *due) {
            asked.plant.answer_frame(&frame);
        }
        if !asked.is_write() {
            return asked.answer();
        }
        storing = Some((asked.time + delay, asked.frame.to_vec()));
        if code == 0 { asked.say(&Reply::Done) } else { asked.refuse(code) }
    })
}

#[test]
fn a_value_has_the_settling_time_to_show_and_one_still_being_worked_on_is_unknown() {
    for (code, delay, outcome) in [
        (0, 2900, Outcome::Verified),
        (5, 2900, Outcome::Verified),
        (4, 2900, Outcome::Verified),
        (0, 9000, Outcome::Differs),
        (5, 9000, Outcome::Unknown),
    ] {
        let mut rig = slow_store(code, millis(delay));
        assert_eq!(outcomes(&rig.write("ai1.high_limit=71", Purpose::Edit).unwrap()), [outcome], "{code} {delay}");
        assert_eq!(rig.write_count(), 1);
    }
}

#[test]
fn a_setting_that_a_later_write_changes_is_not_called_verified() {
    let mut rig = Rig::new(&["gm100x"], |asked| {
        if asked.request.written().is_some_and(|words| words[1] == (74_000 % 65536) as u16) {
            asked.plant.device(Unit(1)).unwrap().set("ai1.high_limit", &Value::Number(50.into()));
        }
        asked.answer()
    });
    let account = rig.write(THREE_LIMITS, Purpose::Edit).unwrap();
    assert!(account.failure.unwrap().english.contains("ai1.high_limit was sent as 71.000 but reads back as 50.000"));
    assert_eq!(rig.held(1, "gm100x", "ai1.high_limit"), "70");
}

#[test]
fn a_rollback_is_in_the_journal_before_it_is_sent() {
    let (home, seen) = (Shared::<Option<Home>>::default(), Shared::<Vec<Outcome>>::default());
    let (its_home, its_seen) = (home.clone(), seen.clone());
    let mut rig = Rig::new(&["gm100x"], move |asked| match asked.request.block().filter(|_| asked.is_write()) {
        Some(block) if block.start == 44 => asked.refuse(3),
        Some(_) => {
            its_seen.lock().push(Journal::read(its_home.lock().as_ref().unwrap()).unwrap().entries[0].outcome);
            asked.answer()
        }
        None => asked.answer(),
    });
    *home.lock() = Some(Home(rig.home.path().into()));
    rig.write(THREE_LIMITS, Purpose::Edit).unwrap();
    assert_eq!(*seen.lock(), [Outcome::Unknown; 2]);
}

#[test]
fn a_cancelled_restore_puts_back_what_it_had_written() {
    let progress = Progress::default();
    let its_progress = progress.clone();
    let mut rig = Rig::new(&["gm100x"], move |asked| {
        if asked.is_write() {
            its_progress.cancel();
        }
        asked.answer()
    });
    let proposal = rig.propose(THREE_LIMITS, Purpose::Restore).unwrap();
    let account = rig.bus.carry_out(&proposal, &progress).unwrap();
    assert_eq!(outcomes(&account), [Outcome::PutBack, Outcome::NotWritten, Outcome::NotWritten]);
    assert_eq!(account.failure.unwrap().english, "Cancelled. What had been changed was put back.");
    assert_eq!(rig.held(1, "gm100x", "ai1.high_limit"), "70");
}

#[test]
fn a_control_that_stays_changed_is_named_after_a_rollback() {
    let mut rig = Rig::new(&["gc4k"], |asked| {
        if asked.is_write() && asked.request.block().unwrap().start == 69 { asked.refuse(3) } else { asked.answer() }
    });
    let failure = rig.write("crank_time=8 mode=MANU reset_service=on", Purpose::Edit).unwrap().failure.unwrap().english;
    assert!(failure.contains("not undone: mode") && !failure.contains("What had been changed"), "{failure}");
}

#[test]
fn a_restore_does_not_start_unless_its_backup_holds_what_it_overwrites() {
    let mut rig = Rig::new(&["gm100x"], |asked| {
        if asked.request.block().is_some_and(|block| block.count() > 20) { asked.refuse(4) } else { asked.answer() }
    });
    assert!(
        rig.write("ai1.high_limit=71", Purpose::Restore).unwrap_err().to_string().contains("could not be backed up")
    );
    assert_eq!(rig.write_count(), 0);
}

#[test]
fn any_change_of_setting_on_a_running_generator_warns_and_so_does_one_that_cannot_be_checked() {
    let questions = |rig: &mut Rig| {
        list(rig.propose("crank_time=8", Purpose::Edit).unwrap().questions.iter().map(|question| &question.text))
    };
    let mut rig = Rig::clean(&["gc4k"]);
    assert_eq!(questions(&mut rig), "");
    rig.plant.lock().stop_time();
    rig.set(1, "rpm", 1800.0);
    assert!(questions(&mut rig).starts_with("The engine is running"));
    let mut deaf = Rig::new(&["gc4k"], |asked| if asked.request.function() == 4 { Vec::new() } else { asked.answer() });
    assert!(questions(&mut deaf).starts_with("This could not be checked"));
}

#[test]
fn a_command_keeps_the_other_bits_of_its_register_and_gives_no_other_command() {
    let drive = own_map(
        r#"(key: "speed", at: 0), (key: "run", at: 10, bit: 0, role: Control),
        (key: "reset", at: 10, bit: 7, role: Command), (key: "trip", at: 10, bit: 8, role: Command),
        (key: "lamp_test", at: 11, bit: 1, role: Command)"#,
    );
    let mut rig = Rig::of_maps(vec![drive.unwrap()], |asked| match asked.request {
        Request::Read(block) => asked.say(&Reply::Values(vec![0x4109; block.count()])),
        _ => asked.say(&Reply::Done),
    });
    rig.write("reset=on lamp_test=on", Purpose::Edit).unwrap();
    let sent: Vec<u16> = rig.log.lock().iter().filter_map(|(.., request)| Some(request.written()?[0])).collect();
    assert_eq!(sent, [0x4089, 0x410B]);
}

#[test]
fn an_id_is_free_only_if_the_link_works_and_nobody_answers_any_question() {
    let refusal = |wiring: fn(&mut Asked) -> Vec<Burst>| {
        let mut rig =
            Rig::new(&["gm100x"], move |asked| if asked.unit == Unit(9) { wiring(asked) } else { asked.answer() });
        let refusal = rig.write("link.unit=9", Purpose::Edit).unwrap_err().to_string();
        assert_eq!(rig.write_count(), 0);
        refusal
    };
    assert!(
        refusal(|asked| if asked.request == Request::Identify { asked.refuse(1) } else { Vec::new() })
            .contains("already answers")
    );
    assert!(refusal(|asked| asked.refuse(0x0A)).contains("not known to be free"));
    let cut_the_bus = |asked: &mut Asked| {
        asked.plant.set_fault(Unit(1), "unplugged", true);
        Vec::new()
    };
    assert!(refusal(cut_the_bus).contains("does not answer"));
}

#[test]
fn a_device_is_not_brought_to_a_rate_at_which_its_id_is_taken() {
    let mut rig = Rig::new(&["gm100x"], |asked| if asked.line.baud == 9600 { asked.refuse(2) } else { asked.answer() });
    assert!(rig.write("link.baud=9600", Purpose::Edit).unwrap_err().to_string().contains("unit 1 at 9600"));
    assert_eq!(rig.write_count(), 0);
}

#[test]
fn an_unlock_code_goes_first_and_a_map_of_commands_alone_needs_no_answer_to_a_read() {
    let sent = |points: &str, assignments: &str| {
        let map = crate::map::tests::own_map(points).unwrap();
        let mut rig =
            Rig::of_maps(
                vec![map],
                |asked| if asked.request == Request::Identify { Vec::new() } else { asked.answer() },
            );
        rig.write(assignments, Purpose::Edit).unwrap();
        rig.log.lock().iter().filter_map(|(.., request)| Some(request.written()?[0])).collect::<Vec<_>>()
    };
    let unlock = r#"(key: "unlock", at: 9, role: Command, range: (1234, 1234), write_order: -1),"#;
    assert_eq!(sent(&format!(r#"(key: "limit", at: 0, role: Setting), {unlock}"#), "limit=9 unlock=1234"), [1234, 9]);
    assert_eq!(sent(unlock, "unlock=1234"), [1234]);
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
        assert_eq!(
            (outcomes(&account), account.moved_to.is_some_and(|reach| reach.line.baud == 9600)),
            (vec![Outcome::Verified], is_at_once)
        );
        assert_eq!(account.notes[0].english.contains("needs a restart"), !is_at_once);
    }
}

fn drive() -> Arc<DeviceMap> {
    let points = r#"(key: "run", at: 0, bit: 0, role: Control), (key: "guard", at: 0, bit: 3), (key: "reset", at: 0, bit: 7, role: Command),
        (key: "limit", at: 1), (key: "sensor", at: 2, write_order: -1), (key: "delay", at: 3), (key: "valve", at: 4, role: Control),
        (key: "dose", at: 5, role: Command, range: (0, 9), cases: [(when: On("sensor"), scale: 0.1), (when: Off("sensor"), scale: 1)])"#;
    own_map(points).unwrap()
}

/// A drive that starts with these registers, refuses any write to `delay`, and does `meddle` after each request.
fn drive_rig(mut held: [u16; 6], meddle: fn(&Request, &mut [u16; 6])) -> (Rig, Shared<[u16; 6]>) {
    let last = Shared::new(held);
    let its_last = last.clone();
    let rig = Rig::of_maps(vec![drive()], move |asked| {
        let span = asked.request.block().map(|block| usize::from(block.start)..usize::from(block.last) + 1).unwrap();
        let reply = match asked.request.written() {
            Some(_) if span.start == 3 => asked.refuse(3),
            Some(words) => {
                held[span].copy_from_slice(words);
                asked.say(&Reply::Done)
            }
            None => asked.say(&Reply::Values(held[span].to_vec())),
        };
        meddle(&asked.request, &mut held);
        *its_last.lock() = held;
        reply
    });
    (rig, last)
}

fn writes_to(request: &Request, address: u16) -> bool {
    request.written().is_some() && request.block().unwrap().start == address
}

#[test]
fn a_rollback_or_a_command_never_brings_back_a_neighbouring_bit_that_has_changed_since_the_plan() {
    let stop_meanwhile = |request: &Request, held: &mut [u16; 6]| held[0] &= !u16::from(writes_to(request, 1));
    for (wished, in_the_end) in [("guard=off limit=5 delay=9", 0b1000), ("limit=5 reset=on", 0x88)] {
        let (mut rig, held) = drive_rig([0b1001, 0, 0, 0, 0, 0], stop_meanwhile);
        rig.write(wished, Purpose::Edit).unwrap();
        assert_eq!(held.lock()[0], in_the_end, "{wished}");
    }
}

#[test]
fn a_setting_that_putting_back_another_resets_is_put_back_again() {
    let (mut rig, held) = drive_rig([0, 80, 1, 0, 0, 0], |request, held| held[1] *= u16::from(!writes_to(request, 2)));
    let account = rig.write("sensor=2 limit=50 delay=9", Purpose::Edit).unwrap();
    assert_eq!(
        (outcomes(&account), &held.lock()[1..3]),
        (vec![Outcome::PutBack, Outcome::PutBack, Outcome::Refused], &[80, 1][..])
    );
}

#[test]
fn a_control_that_moves_by_itself_is_written_and_a_command_follows_its_new_scale() {
    let (mut rig, held) = drive_rig([0; 6], |_, held| held[4] += u16::from(held[4] != 50));
    assert_eq!(rig.write("valve=50 sensor=1 dose=5", Purpose::Edit).unwrap().failure, None);
    assert_eq!(held.lock()[4..], [50, 50]);
}

#[test]
fn nothing_is_put_back_on_a_nameless_device_that_was_lost_during_the_write() {
    let mut back_at = None;
    let mut rig = Rig::new(&["mc220"], move |asked| {
        if asked.is_write() && back_at.is_none() {
            back_at = Some(asked.time + millis(4000));
            asked.plant.device(Unit(1)).unwrap().set("offset", &Value::Number(5.into()));
        }
        if back_at.is_some_and(|back_at| asked.time < back_at) { Vec::new() } else { asked.answer() }
    });
    assert_eq!(
        (outcomes(&rig.write("offset=1", Purpose::Edit).unwrap()), rig.write_count()),
        (vec![Outcome::Unknown], 1)
    );
}

#[test]
fn a_group_that_is_taken_only_whole_is_written_whole_with_its_other_values() {
    let text = r#"(format: 1, id: "own", groups: [(title: "All", whole: true, each: (table: Holding, role: Setting), points: [
        (key: "a", at: 0, factory: 10), (key: "b", at: 1, factory: 20), (key: "c", at: 2, factory: 30)])])"#;
    let load = |text: &str| {
        crate::catalog::load_text(crate::map::SourceText { name: "own".into(), text: text.into() }, "".as_ref())
    };
    let mut rig = Rig::of_maps(vec![load(text).unwrap()], |asked| asked.answer());
    assert_eq!(outcomes(&rig.write("b=25", Purpose::Edit).unwrap()), [Outcome::Verified]);
    let sent: Vec<_> =
        rig.log.lock().iter().filter_map(|(.., request)| request.written().map(<[u16]>::to_vec)).collect();
    assert_eq!(sent, [[10, 25, 30]]);
    assert_eq!(rig.plant.lock().answer(Unit(1), &[6, 0, 1, 0, 7]), Some(vec![0x86, 2]));

    let with_command = text
        .replace("at: 0,", "at: 0, bits: (0, 7),")
        .replace("])])", r#"]), (title: "Do", points: [(key: "go", table: Holding, at: 0, bit: 8, role: Command)])], link: (max_read: 2))"#);
    let mut rig = Rig::of_maps(vec![load(&with_command).unwrap()], |asked| {
        let reply = asked.answer();
        if asked.request.written().is_some_and(|words| words[1] == 26) {
            asked.plant.device(Unit(1)).unwrap().set("c", &Value::from_float(0.0));
        }
        reply
    });
    rig.write("go=on", Purpose::Edit).unwrap();
    assert_eq!(
        rig.log.lock().iter().find_map(|(.., request)| request.written().map(<[u16]>::to_vec)),
        Some(vec![266, 20, 30])
    );
    assert_eq!(outcomes(&rig.write("b=26", Purpose::Edit).unwrap()), [Outcome::PutBack]);
    assert!(load(&text.replace("at: 2", "at: 5")).unwrap_err().to_string().contains("one run"));
}
