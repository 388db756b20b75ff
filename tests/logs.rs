//! Networks from logs of outages and from tables of positions.

use std::collections::BTreeSet;

use crate::support::random::Dice;
use crate::support::*;

type Rounds = Vec<BTreeSet<(u32, u32)>>;

fn sandbox(network: &str, file: &str, rounds: usize) -> Sandbox {
    let sandbox = Sandbox::new(&format!(
        "rounds = {rounds}\ndimension = 1\nobjective = {{ kind = 'distance', center = 0 }}\nnetwork = {{ file = 'log.txt', {network} }}"
    ));
    sandbox.write("log.txt", file);
    sandbox
}

/// Lists the links that are open in each round, with the lesser id first.
fn open_links(network: &str, file: &str, rounds: usize) -> Rounds {
    let sandbox = sandbox(network, file, rounds);
    sandbox.json("run s.toml --trace --out out");
    let mut open = vec![BTreeSet::new(); rounds];
    for message in sandbox.events("out").iter().filter(|event| event["event"] == "message") {
        let [from, to] = ["from", "to"].map(|end| message[end].as_str().unwrap().parse::<u32>().unwrap());
        open[number(&message["round"]) as usize - 1].insert((from.min(to), from.max(to)));
    }
    open
}

/// Spells out in which rounds each of these `links` is open.
fn spelled<const N: usize>(open: &Rounds, links: [(u32, u32); N]) -> [String; N] {
    links.map(|link| open.iter().map(|round| if round.contains(&link) { '#' } else { '.' }).collect())
}

#[test]
fn every_form_of_a_log_opens_each_link_in_the_windows_that_its_contacts_touch() {
    for seed in 0..8 {
        let mut dice = Dice::new(seed);
        // Each contact is its start, its end and its two agents. Those of one link do not overlap.
        let mut contacts = vec![(0, 3, 1, 2), (197, 200, 1, 2)];
        for (a, b) in [(1, 3), (3, 2), (4, 3), (4, 1)] {
            let mut time = 0;
            for _ in 0..3 {
                let start = time + dice.whole(1..=40);
                time = start + dice.whole(1..=25);
                contacts.push((start, time, a, b));
            }
        }
        let open_in = |window: usize| {
            let touching = contacts.iter().filter(|(start, end, ..)| *start < 10 * (window + 1) && *end > 10 * window);
            touching.map(|&(.., a, b)| (a.min(b), a.max(b))).collect()
        };
        let expected: Rounds = (0..25).map(|round| open_in(round % 20)).collect();

        let lines = |line: fn(usize, usize, u32, u32) -> String| {
            String::from_iter(contacts.iter().map(|&(s, e, a, b)| line(s, e, a, b)))
        };
        let forms = [
            (
                "",
                lines(|s, e, a, b| format!("{s}.0 CONN {a} {b} up\n{s}.0 C M1 {a} {b} 500\n{e}.0 CONN {b} {a} down\n")),
            ),
            (
                "",
                "time,source,target,state\n".to_owned()
                    + &lines(|s, e, a, b| format!("{e},{a},{b},Down\n{s},{a},{b},Up\n")),
            ),
            ("", "status;a;b;t\n".to_owned() + &lines(|s, e, a, b| format!("1;{a};{b};{s}\n0;{a};{b};{e}\n"))),
            (", columns = [1, 2, 3]", lines(|s, e, a, b| format!("{s} {a} {b} on\n{e} {a} {b} off\n"))),
            ("", "start,end,a,b\n".to_owned() + &lines(|s, e, a, b| format!("{s},{e},{a},{b}\n"))),
            (", columns = [3, 1, 2], end = 4", lines(|s, e, a, b| format!("{a}\t{b}\t{s}\t{e}\n"))),
            (
                ", duration = 'length'",
                "time,i,j,length\n".to_owned() + &lines(|s, e, a, b| format!("{s},{a},{b},{}\n", e - s)),
            ),
            (
                "",
                "from,to,Start Time,End Time\n".to_owned()
                    + &lines(|s, e, a, b| {
                        let [start, end] =
                            [s, e].map(|time| format!("2024-05-31 14:{:02}:{:02}", time / 60, time % 60));
                        format!("{a},{b},{start},{end}\n")
                    }),
            ),
        ];
        for (keys, file) in forms {
            let network = format!("kind = 'contacts', window = 10{keys}");
            assert_eq!(open_links(&network, &file, 25), expected, "{file}");
            let busy: Rounds = expected[..20].iter().filter(|round| !round.is_empty()).cloned().collect();
            assert_eq!(open_links(&format!("{network}, keep_empty = false"), &file, busy.len()), busy, "{file}");
        }
    }
}

#[test]
fn a_link_is_up_before_its_first_down_and_after_its_last_up_and_while_any_interface_is() {
    let log = "0 CONN 1 2 up bt\n1 CONN 1 2 up wifi\n2 CONN 1 2 down bt\n3 CONN 2 3 down\n4 CONN 1 2 down wifi\n5 CONN 2 3 up\n6 CONN 3 4 up\n";
    let open = open_links("kind = 'contacts', window = 1", log, 7);
    assert_eq!(spelled(&open, [(1, 2), (2, 3), (3, 4)]), ["####...", "###..##", "......#"]);
}

#[test]
fn contacts_at_one_time_keep_their_empty_windows_only_on_request() {
    let log = "time,i,j\n0,1,2\n35,2,3\n";
    assert_eq!(spelled(&open_links("kind = 'contacts', window = 10", log, 5), [(1, 2), (2, 3)]), ["#.#.#", ".#.#."]);
    let kept = open_links("kind = 'contacts', window = 10, keep_empty = true", log, 5);
    assert_eq!(spelled(&kept, [(1, 2), (2, 3)]), ["#...#", "...#."]);
}

#[test]
fn agents_within_the_radius_are_linked_where_they_last_were() {
    let mut dice = Dice::new(1);
    let mut file = "time,robot,x,y,z\n".to_owned();
    let mut places = [None; 12];
    let mut expected = Rounds::new();
    for round in 0..9 {
        for (agent, place) in places.iter_mut().enumerate() {
            if round != 4 && (agent == 0 || dice.chance(0.6)) {
                let [x, y, z] = *place.insert([5.0, 5.0, 2.0].map(|size| dice.real(-size, size)));
                file += &format!("{},{},{x},{y},{z}\n", 2 * round, agent + 1);
            }
        }
        let is_near = |&(a, b): &(u32, u32)| {
            let pair = places[a as usize - 1].zip(places[b as usize - 1]);
            pair.is_some_and(|(a, b)| (0..3).map(|i| (a[i] - b[i]).powi(2)).sum::<f64>() <= 16.0)
        };
        expected.push((1..=12).flat_map(|a| (a + 1..=12).map(move |b| (a, b))).filter(is_near).collect());
    }
    assert_eq!(open_links("kind = 'positions', radius = 4, window = 2", &file, 9), expected);
}

#[test]
fn fixed_positions_may_lack_a_header_or_ids_and_may_be_in_degrees() {
    // At 60° north, a thousandth of a degree is 111 m to the north and 56 m to the east.
    let forms = [
        ("5", "id,x,y\n1,0,0\n2,3,4\n3,3,9.5\n"),
        ("5", "1 0 0\n2 3 4\n3 3 9.5\n"),
        ("5", "x,y\n0,0\n3,4\n3,9.5\n"),
        ("5, columns = [3, 1, 2]", "0 0 1\n3 4 2\n3 9.5 3\n"),
        ("5", "x_m,y_m,z_m\n1,0,0\n2,0,0\n3,0,100\n"),
        ("5", "id,x,y,Z (m),date\n1,0,0,0,2024-05-01\n2,3,4,0,2024-05-02\n3,3,4,100,2024-05-03\n"),
        ("60", "id,lat_deg,Longitude (°)\n1,60.000,10.000\n2,60.000,10.001\n3,60.001,10.001\n"),
        ("60, degrees = true", "X,Y,name\n10.000,60.000,1\n10.001,60.000,2\n10.001,60.001,3\n"),
        ("60", "node,lon,lat\n1,10.000,60.000\n2,10.001,60.000\n3,10.001,60.001\n"),
    ];
    for (radius, file) in forms {
        let network = format!("kind = 'positions', radius = {radius}");
        assert_eq!(open_links(&network, file, 2), [[(1, 2)].into(), [(1, 2)].into()], "{file}");
        assert_eq!(sandbox(&network, file, 1).json("run s.toml")["network"]["agents"], 3);
    }
}

#[test]
fn a_log_that_is_wrong_or_unclear_is_refused_at_its_line_or_noted() {
    let (contacts, positions) = ("kind = 'contacts', window = 1", "kind = 'positions', radius = 5");
    let cases = [
        (contacts, "start,end,a,b\n1,5,1,2\n9,7,2,3\n", ["log.txt:3", "ends before it starts"]),
        (contacts, "t,a,b,state\n1,1,2,up\n2,1,2,down\n3,1,2,flaky\n4,1,2,up\n", ["log.txt:4", "`flaky` is no state"]),
        (contacts, "1 CONN 1 2 up\n2 CONN 1 2 down\n3 MOVE 1 2 up\n", ["log.txt:3", "this one is not"]),
        (contacts, "start,end,a,b\n0,1e12,1,2\n", ["window", "so short"]),
        (contacts, "a,b,start,end,status\n1,2,0,5,up\n1,2,5,9,down\n", ["log.txt:3", "an outage"]),
        (contacts, "a,b,start,end\n1,2,0,\n2,3,5,9\n", ["log.txt:2", "no value"]),
        (contacts, "source,target,t0,t1\n1,2,0,5\n2,3,5,9\n", ["log.txt:2", "`end`"]),
        (positions, "id,breite,länge\n1,48.1,11.6\n2,52.5,13.4\n", ["log.txt:2", "`columns"]),
        (positions, "id,x_km,y_km,z_m\n1,0,0,0\n2,1,1,30\n", ["log.txt:2", "must be in km"]),
        (positions, "id,x,y\n1,0,0\n2,1,1\n1,2,2\n", ["log.txt:4", "has a position already"]),
        (positions, "id,x,y\n1,0,0\n2,,1\n", ["log.txt:3", "no value"]),
        (positions, "3.5 1 0.5\n2.5 7 1.5\n", ["log.txt:1", "`columns"]),
        (positions, "id,lat,lon\n1,10,0\n2,420,1\n", ["log.txt:3", "no latitude"]),
        (positions, "t,id,x,y\n0,1,0,0\n1,1,1,1\n", ["log.txt:3", "window"]),
    ];
    for (network, file, parts) in cases {
        sandbox(network, file, 3).run("run s.toml --json").complains(2, &parts);
    }
    let noted = [
        (", columns = [3, 1, 2]", "1 2 10 15\n2 3 12 30\n", "set `end = 4`"),
        (", columns = [3, 1, 2]", "a,b,t0,t1\n1,2,10,15\n2,3,12,30\n", "set `end = 4`"),
        ("", "time,a,b,link\n0,1,2,good\n0,2,3,good\n2,2,3,bad\n", "set `state = 4`"),
        ("", "time,a,b,outage\n0,1,2,start\n0,2,3,start\n2,2,3,end\n", "taken to mean that the link is up"),
    ];
    for (keys, file, note) in noted {
        sandbox(&format!("{contacts}{keys}"), file, 3).run("run s.toml --json").complains(0, &[note]);
    }
}

#[test]
fn a_last_failure_is_seen_in_whatever_words_and_a_count_is_no_state() {
    let spell = |file: &str| spelled(&open_links("kind = 'contacts', window = 1", file, 3), [(1, 2), (2, 3)]);
    let columns = [
        ("status", "OK", "FAIL"),
        ("link", "established", "lost"),
        ("state", "1.0", "0.0"),
        ("active", "True", "False"),
    ];
    for (name, up, down) in columns {
        assert_eq!(spell(&format!("time,a,b,{name}\n0,1,2,{up}\n0,2,3,{up}\n2,2,3,{down}\n")), ["###", "##."]);
    }
    assert_eq!(spell("source,target,Start (s),end_s\n1,2,0,3\n2,3,0,2\n"), ["###", "##."]);
    assert_eq!(spell("time,a,b,up,down\n0,1,2,100,200\n0,2,3,1,5\n1,1,2,0,7\n"), ["###", "#.#"]);
}
