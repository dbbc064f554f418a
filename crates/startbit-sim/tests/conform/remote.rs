//! The line protocol and qtest.

use std::time::Duration;

use startbit::Model;
use startbit_sim::conform::{Claim, Layout, Protocol, Remote, Simulated, Space, Suite, Target};

use super::run;

#[test]
fn a_model_behind_the_line_protocol_fares_as_it_does_directly() {
    let claim = Claim::new(Model::DW_APB);
    let mut chip = Simulated::new(claim.chip, claim.clock).unwrap();
    let mut remote = Remote::new(Protocol::Lines, |request: &str| {
        let words = Vec::from_iter(request.split(' '));
        let number = |index: usize| words[index].parse::<u64>().unwrap();
        match words[0] {
            "read" => return Ok(format!("ok {:#X}\r\n", chip.read(number(1) as u8)?)),
            "write" => chip.write(number(1) as u8, number(2) as u32)?,
            "wait" => chip.wait(Duration::from_nanos(number(1)))?,
            _ => assert!(request == "reset" && chip.reset()?),
        }
        Ok("ok\n".into())
    });
    let suite = Suite::built_in();
    assert_eq!(suite.run(&mut remote, claim).unwrap(), run(&suite, claim.chip, claim));
}

#[test]
fn qtest_gets_the_address_and_the_width() {
    let cases = [
        (Space::Io, 0x3F8, 1, false, ["inb 0x3fd", "outb 0x3ff 9"]),
        (Space::Memory, 0x1000, 4, true, ["readl 0x1014", "writel 0x101c 9"]),
    ];
    for (space, base, stride, is_wide, expected) in cases {
        let (mut asked, mut replies) = (Vec::new(), ["OK 0x0060", "OK"].into_iter());
        let layout = Layout { space, base, stride, is_wide };
        let mut qemu = Remote::new(Protocol::Qtest(layout), |request: &str| {
            asked.push(request.to_owned());
            Ok(replies.next().unwrap().into())
        });
        assert_eq!(qemu.read(5).unwrap(), 0x60);
        qemu.write(7, 9).unwrap();
        assert_eq!(asked, expected);
    }
}

#[test]
fn an_empty_address_is_an_error_and_no_list_of_failures() {
    let mut nothing = Remote::new(Protocol::Lines, |_: &str| Ok("ok 255".into()));
    let error = Suite::built_in().run(&mut nothing, Claim::new(Model::NS16550A)).unwrap_err();
    assert!(error.to_string().starts_with("nothing answers"), "{error}");
}

#[test]
fn a_wrong_reply_is_quoted_safely() {
    for reply in ["", "ok", "ok 1 2", "ok -1", "ok 256", "FAIL no", "\x1B[2J"] {
        let error = Remote::new(Protocol::Lines, |_: &str| Ok(reply.into())).read(5).unwrap_err();
        assert!(error.to_string().ends_with(&format!("but is {reply:?}")), "{error}");
    }
}
