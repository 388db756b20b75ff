//! Random graphs and tables, saved in random ordinary layouts, are read back equal or refused. None is read as
//! something else.

use std::collections::BTreeSet;

use crate::support::random::Dice;
use crate::support::*;

const CASES: u64 = 5000;
/// A reader that refused everything would never misread, so at least this share must be read.
const LEAST_READ: f64 = 0.7;

const WORDS: [&str; 12] =
    ["ann", "bob", "Mill", "pier", "hub", "Oslo", "gate", "Zürich", "relay", "roof", "dock", "tower"];
const TITLES: [&str; 4] = ["Survey", "Readings of the west site", "Exported on 2024-05-31 by the logger", "Sheet 1"];

/// A sheet is a file's rows, before they are written in some dialect.
#[derive(Default)]
struct Sheet {
    above: Vec<String>,
    header: Option<Vec<String>>,
    rows: Vec<Vec<String>>,
    totals: Option<Vec<String>>,
}

impl Sheet {
    fn add_column(&mut self, at: usize, name: &str, mut cell: impl FnMut(usize) -> String) {
        if let Some(header) = &mut self.header {
            header.insert(at, name.into());
        }
        for (index, row) in self.rows.iter_mut().enumerate() {
            row.insert(at, cell(index));
        }
    }

    fn width(&self) -> usize {
        self.rows[0].len()
    }

    fn write(self, dice: &mut Dice) -> String {
        let has_gaps = self.rows.iter().chain(&self.header).chain(&self.totals).flatten().any(String::is_empty);
        let delimiter = dice.pick(&[",", ",", ", ", ";", "\t", "|", " ", "   "][..if has_gaps { 6 } else { 8 }]);
        // Nothing tells a lone `7,5` from two whole numbers.
        let has_decimal_comma = delimiter == ";" && (self.width() > 1 || self.header.is_some()) && dice.chance(0.5);
        let quotes_text = dice.chance(0.15);
        let line = |row: &Vec<String>| {
            let cell = |cell: &String| match cell.parse::<f64>() {
                Ok(_) if has_decimal_comma => cell.replace('.', ","),
                Err(_) if quotes_text || (cell.contains(' ') && delimiter.trim().is_empty()) => format!("\"{cell}\""),
                _ => cell.clone(),
            };
            row.iter().map(cell).collect::<Vec<_>>().join(delimiter)
        };
        let mut lines = self.above;
        lines.extend(self.header.as_ref().map(line));
        for (index, row) in self.rows.iter().enumerate() {
            match dice.whole(0..=60) {
                0 => lines.push(String::new()),
                1 => lines.push("# checked again in the spring".into()),
                2 if index > 0 => lines.extend(self.header.as_ref().map(line)),
                _ => {}
            }
            lines.push(line(row));
        }
        lines.extend(self.totals.as_ref().map(line));
        let end = dice.pick(&["\n", "\n", "\r\n"]);
        format!("{}{}{}", dice.pick(&["", "", "\u{feff}"]), lines.join(end), dice.pick(&[end, ""]))
    }
}

fn random_ids(count: usize, dice: &mut Dice) -> Vec<String> {
    let style = dice.whole(0..=6);
    let named = dice.whole(0..=count - 1);
    let id = |index: usize| match style {
        0 => index.to_string(),
        1 => (100 + 7 * index).to_string(),
        2 => WORDS[index].into(),
        3 => format!("node{}", index + 1),
        4 if index == named => "gateway".into(),
        _ => (index + 1).to_string(),
    };
    (0..count).map(id).collect()
}

/// Returns the links of a connected graph, in a random order.
fn random_links(count: usize, dice: &mut Dice) -> Vec<[usize; 2]> {
    let mut pairs: BTreeSet<_> = (1..count).map(|node| [dice.whole(0..=node - 1), node]).collect();
    for _ in 0..dice.whole(0..=count) {
        let second = dice.whole(1..=count - 1);
        pairs.insert([dice.whole(0..=second - 1), second]);
    }
    let mut links = Vec::new();
    for [a, b] in pairs {
        let at = if dice.chance(0.5) { links.len() } else { dice.whole(0..=links.len()) };
        links.insert(at, dice.pick(&[[a, b], [a, b], [b, a]]));
    }
    links
}

/// A network is its agents, and each direction in which a link works.
type Network = (BTreeSet<String>, BTreeSet<[String; 2]>);

fn saved_graph(dice: &mut Dice) -> (String, Network) {
    let ids = random_ids(dice.whole(4..=WORDS.len()), dice);
    let links = random_links(ids.len(), dice);
    let names = [["source", "target"], ["From", "To"], ["from_bus", "to_bus"], ["u", "v"], ["left", "right"]];
    let mut sheet = Sheet {
        header: dice.chance(0.5).then(|| dice.pick(&names).map(String::from).into()),
        rows: links.iter().map(|link| link.map(|end| ids[end].clone()).into()).collect(),
        ..Sheet::default()
    };
    let mut is_one_way = vec![false; links.len()];
    let mut works = vec![true; links.len()];
    if dice.chance(0.4) {
        let is_whole = dice.chance(0.5);
        let name = dice.pick(&["weight", "km"]);
        sheet.add_column(2, name, |_| {
            if is_whole { dice.whole(1..=9).to_string() } else { format!("{:.2}", dice.real(0.1, 9.0)) }
        });
    }
    // So many attributes make some lists square.
    if dice.chance(0.15) {
        for name in &["r", "x", "b", "rate", "tap", "angle"][..dice.whole(2..=6)] {
            sheet.add_column(sheet.width(), name, |_| format!("{:.3}", dice.real(0.01, 3.0)));
        }
    }
    match dice.whole(0..=9) {
        0 => {
            is_one_way.fill(true);
            sheet.above.push(dice.pick(&["# Directed graph: relays.txt", "% asym unweighted", "directed"]).into());
        }
        1 => sheet.above.push(dice.pick(&["# Undirected graph", "% sym unweighted", "# my network"]).into()),
        2 | 3 => {
            is_one_way.fill_with(|| dice.chance(0.7));
            let forms = [
                ("Type", ["Undirected", "Directed"]),
                ("way", ["<->", "->"]),
                ("directed", ["False", "True"]),
                ("bidirectional", ["1", "0"]),
            ];
            let (name, words) = dice.pick(&forms[..if sheet.header.is_some() { 4 } else { 2 }]);
            let at = if name == "way" { 1 } else { sheet.width() };
            sheet.add_column(at, name, |row| words[usize::from(is_one_way[row])].into());
        }
        _ => {}
    }
    if dice.chance(0.15) {
        works.fill_with(|| dice.chance(0.8));
        let last = works.len() - 1;
        (works[0], works[last]) = (true, false);
        let forms = [
            ("link", ["down", "up"]),
            ("in_service", ["False", "True"]),
            ("status", ["0", "1"]),
            ("failed", ["yes", "no"]),
            ("Line Status", ["0", "1"]),
        ];
        let (name, words) = dice.pick(&forms[..if sheet.header.is_some() { 5 } else { 2 }]);
        sheet.add_column(sheet.width(), name, |row| words[usize::from(works[row])].into());
    }
    let (nodes, rows) = (ids.len(), links.len());
    match dice.whole(0..=11) {
        0 => sheet.above.push(nodes.to_string()),
        1 => sheet.above.push(format!("{nodes} {rows}")),
        2 => sheet.above.extend([nodes.to_string(), rows.to_string()]),
        3 => sheet.above.push(format!("nodes: {nodes}, edges: {rows}")),
        4 | 5 => sheet.above.insert(0, dice.pick(&TITLES).into()),
        6 if sheet.header.is_some() => sheet.add_column(0, "", |row| row.to_string()),
        7 => sheet.totals = Some(vec!["Total".into(), dice.pick(&[rows.to_string(), "all".into()])]),
        8 if sheet.header.is_some() => sheet.add_column(0, dice.pick(&["No", "Section"]), |row| (row + 1).to_string()),
        _ => {}
    }
    let mut arcs = BTreeSet::new();
    for (row, &[from, to]) in links.iter().enumerate().filter(|(row, _)| works[*row]) {
        arcs.insert([from, to].map(|end| ids[end].clone()));
        arcs.extend((!is_one_way[row]).then(|| [to, from].map(|end| ids[end].clone())));
    }
    (sheet.write(dice), (ids.into_iter().collect(), arcs))
}

fn saved_matrix(dice: &mut Dice) -> (String, Network) {
    let count = dice.whole(4..=WORDS.len());
    let has_labels = dice.chance(0.6);
    let ids = if has_labels { random_ids(count, dice) } else { (1..=count).map(|id| id.to_string()).collect() };
    let mut links = random_links(count, dice);
    if dice.chance(0.7) {
        links.extend(links.clone().into_iter().map(|[a, b]| [b, a]));
    }
    let entries = dice.pick(&[["0", "1"], ["0.0", "0.25"], ["False", "True"], ["0", "3"]]);
    let row = |from: usize| (0..count).map(|to| entries[usize::from(links.contains(&[from, to]))].into()).collect();
    let mut sheet =
        Sheet { header: has_labels.then(|| ids.clone()), rows: (0..count).map(row).collect(), ..Sheet::default() };
    if has_labels && dice.chance(0.7) {
        sheet.add_column(0, dice.pick(&["", "node"]), |row| ids[row].clone());
    }
    match dice.whole(0..=7) {
        0 => sheet.above.push(count.to_string()),
        1 => sheet.above.push(dice.pick(&TITLES).into()),
        _ => {}
    }
    let arcs = links.iter().map(|link| link.map(|end| ids[end].clone())).collect();
    (sheet.write(dice), (ids.into_iter().collect(), arcs))
}

/// Each agent has a point.
type Points = Vec<(String, Vec<f64>)>;

/// Returns the text, the keys that a user would give for it, and its content.
fn saved_table(dice: &mut Dice) -> (String, String, Points) {
    let count = dice.whole(4..=WORDS.len());
    let has_ids = dice.chance(0.6);
    let ids = if has_ids { random_ids(count, dice) } else { (1..=count).map(|id| id.to_string()).collect() };
    let (width, digits) = (dice.whole(1..=4), dice.pick(&[0, 1, 2, 4]));
    let mut sheet = Sheet {
        header: dice
            .chance(0.6)
            .then(|| ["east", "north", "up (m)", "t"][..width].iter().map(|name| name.to_string()).collect()),
        rows: (0..count).map(|_| dice.vector(width, 90.0).iter().map(|x| format!("{x:.digits$}")).collect()).collect(),
        ..Sheet::default()
    };
    let points: Vec<Vec<f64>> =
        sheet.rows.iter().map(|row| row.iter().map(|cell| cell.parse().unwrap()).collect()).collect();
    let sums: Vec<f64> = (0..width).map(|column| points.iter().map(|point| point[column]).sum()).collect();
    // Four numbers that add up to a fifth, which has no label, could do so by chance.
    if dice.chance(0.15) && (has_ids || count > 6) && !sums.contains(&0.0) {
        let label = has_ids.then(|| dice.pick(&["Total", "SUM", "Summe", "Total (all)"]).to_string());
        sheet.totals = Some(label.into_iter().chain(sums.iter().map(|sum| format!("{sum:.digits$}"))).collect());
    }
    let mut keys = String::new();
    if has_ids {
        sheet.add_column(0, "site", |row| ids[row].clone());
        keys = format!(", id = {}", if sheet.header.is_some() && dice.chance(0.5) { "'site'" } else { "1" });
    } else if sheet.header.is_some() && sheet.totals.is_none() && dice.chance(0.3) {
        sheet.add_column(0, "", |row| row.to_string());
    }
    if dice.chance(0.25) {
        sheet.above.push(dice.pick(&TITLES).into());
    }
    (sheet.write(dice), keys, ids.into_iter().zip(points).collect())
}

/// Tries the `case` with many seeds. It returns its file, and whether that was read right unless it was refused.
fn assert_never_misread(case: impl Fn(&mut Dice, &Sandbox) -> (String, zoswarm_runtime::Result<bool>)) {
    let sandbox = Sandbox::new("");
    let mut read = 0;
    let mut misread = Vec::new();
    for seed in 0..CASES {
        match case(&mut Dice::new(seed), &sandbox) {
            (_, Ok(true)) => read += 1,
            (text, Ok(false)) => misread.push(format!("seed {seed}:\n{text}")),
            (text, Err(error)) => {
                assert!(error.to_string().contains("/f"), "this does not name the file: {error}\n{text}")
            }
        }
    }
    assert!(misread.is_empty(), "{} were misread:\n{}", misread.len(), misread[..misread.len().min(10)].join("\n\n"));
    assert!(f64::from(read) >= LEAST_READ * CASES as f64, "only {read} were read");
}

fn read_back((text, expected): (String, Network), sandbox: &Sandbox) -> (String, zoswarm_runtime::Result<bool>) {
    sandbox.write("f", &text);
    let network = format!("network = {{ kind = 'file', file = {:?} }}", sandbox.path("f"));
    let problem = try_problem(&format!("rounds = 1\nobjective = {{ kind = 'distance', center = [0] }}\n{network}"));
    let is_equal = problem.map(|problem| {
        let arcs = problem.network.graph.all_arcs().map(|(_, from, to)| [from, to].map(|end| problem.ids.name(end)));
        (problem.ids.names().into_iter().collect(), arcs.collect()) == expected
    });
    (text, is_equal)
}

#[test]
fn an_edge_list_is_read_equal_or_refused() {
    assert_never_misread(|dice, sandbox| read_back(saved_graph(dice), sandbox));
}

#[test]
fn a_matrix_is_read_equal_or_refused() {
    assert_never_misread(|dice, sandbox| read_back(saved_matrix(dice), sandbox));
}

#[test]
fn a_table_of_values_is_read_equal_or_refused() {
    assert_never_misread(|dice, sandbox| {
        let (text, keys, expected) = saved_table(dice);
        sandbox.write("f", &text);
        let start = format!("start.point = {{ file = {:?}{keys} }}", sandbox.path("f"));
        let problem = try_problem(&format!(
            "rounds = 1\nnetwork = 'ring'\nobjective = {{ kind = 'distance', center = 0 }}\n{start}"
        ));
        let is_equal = problem.map(|problem| {
            let has = |(id, point): &(String, Vec<f64>)| {
                problem.ids.position(id).is_some_and(|agent| problem.start.as_ref().unwrap().row(agent) == point)
            };
            problem.ids.count() == expected.len() && expected.iter().all(has)
        });
        (text, is_equal)
    });
}
