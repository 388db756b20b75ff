//! Whatever a list of links has besides links is understood, or refused with its line and the key that settles it.

use crate::support::*;

const RING: &str = "1 2\n2 3\n3 4\n4 1\n";

fn check(name: &str, content: &str, keys: &str) -> Finished {
    let network = format!("network = {{ kind = 'file', file = '{name}', {keys} }}");
    let sandbox = Sandbox::new(&format!("rounds = 9\nobjective = {{ kind = 'distance', center = [0] }}\n{network}"));
    sandbox.write(name, content);
    sandbox.run("check s.toml")
}

#[track_caller]
fn assert_read(content: &str, keys: &str, words: &[&str]) {
    let finished = check("f", content, keys);
    assert_ne!(finished.status, Some(2), "{content}\n{}", finished.stderr);
    assert_mentions(&finished.stderr, words);
}

#[test]
fn counts_above_the_links_are_checked_and_add_the_nodes_without_links() {
    for counts in ["4", "4\n4", "nodes 4\nedges 4", "n = 4, m = 4", "4 nodes", "4 4 4"] {
        assert_read(
            &format!("{counts}\n{RING}"),
            "",
            &["4 agents and 4 undirected links; skipped the count in line 1"],
        );
    }
    assert_read("4 5\n0 1\n1 2\n2 3\n3 0\n0 2\n", "", &["4 agents and 5 undirected links"]);
    assert_read("3 2\n1 2 0.5\n2 3 0.5\n", "", &["3 agents and 2 undirected links"]);
    assert_read("9\n0 1\n1 2\n", "", &["9 agents and 2 undirected links"]);
    assert_read("3\n0 1 1\n1 0 1\n1 1 0\n", "", &["an adjacency matrix; 3 agents and 3 undirected links"]);
    let ring_or_path = "4 3\n3 2\n2 1\n1 4\n";
    assert_read(ring_or_path, "counts = true", &["4 agents and 3 undirected links"]);
    assert_read(ring_or_path, "counts = false", &["4 agents and 4 undirected links"]);
    check("f", ring_or_path, "").complains(2, &["f:1:", "`counts`"]);
}

#[test]
fn a_direction_in_a_comment_or_a_column_is_taken() {
    for above in
        ["# Directed graph: a.txt\n# Nodes: 4 Edges: 4", "% asym unweighted\n% 4 4 4", "digraph", "# directed: true"]
    {
        assert_read(&format!("{above}\n{RING}"), "", &["4 agents and 4 directed links"]);
    }
    for above in ["# Undirected graph", "% sym unweighted", "# directed=False"] {
        assert_read(&format!("{above}\n{RING}"), "", &["4 undirected links"]);
    }
    for above in ["# made from a directed graph", "# Directed diffusion testbed", "# Directed edges were symmetrised"] {
        assert_read(&format!("{above}\n{RING}"), "", &["set `directed = true`", "4 undirected links"]);
    }
    assert_read(&format!("# relays\n# directed\n{RING}"), "", &["line 2 says that the links are directed"]);
    assert_read("# undirected\n0 1 1\n0 0 1\n0 0 0\n", "", &["by the text above it; 3 agents and 3 undirected links"]);
    assert_read("%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n", "", &["2 directed links"]);
    assert_read("from,to,link_direction\n1,2,forward\n2,3,backward\n", "", &["2 directed links"]);
    assert_read("from,to,kind\n1,2,one-way\n2,3,both\n", "", &["3 directed links"]);
    assert_read("from,to,mutual\n1,2,12\n2,3,0\n", "", &["2 undirected links"]);
    assert_read(&format!("% asym unweighted\n{RING}"), "directed = false", &["4 undirected links"]);
    assert_read("u,v,oneway\n1,2,yes\n2,3,no\n2,1,-1\n", "", &["1 duplicate", "3 directed links"]);
    assert_read("a -> b\nc <- b\nc <-> a\n", "", &["3 agents and 4 directed links"]);
    assert_read("from,to,direction\n1,2,north\n2,3,east\n", "direction = false", &["2 undirected links"]);

    let log = "rounds = 9\nobjective = { kind = 'distance', center = [0] }\nnetwork = { kind = 'contacts', file = 'f', window = 5 }";
    let sandbox = Sandbox::new(log);
    for (content, links) in [("% asym\n0 1 2\n9 2 3\n", 2), ("time,i,j,directed\n0,1,2,True\n9,2,3,False\n", 3)] {
        sandbox.write("f", content);
        assert_mentions(&sandbox.run("check s.toml").stderr, &[&format!("3 agents and {links} directed links")]);
    }
}

#[test]
fn a_link_that_is_out_of_service_is_left_out_and_its_agents_stay() {
    let lines = "from_bus,to_bus,in_service\n1,2,True\n2,3,False\n";
    assert_read(lines, "", &["3 agents and 1 undirected links", "1 link that is out of service"]);
    assert_read(lines, "state = false", &["2 undirected links"]);
    assert_read("from,to,failed\n1,2,\n2,3,yes\n3,1,no\n", "", &["2 undirected links"]);
    assert_read("from,to,state\n1,2,Ohio\n2,3,Utah\n", "", &["2 undirected links"]);
    assert_read("from,to,Line Status\n1,2,1\n2,3,0\n", "", &["3 agents and 1 undirected links"]);
    assert_read("from,to,available\n1,2,0.99\n2,3,1\n", "", &["2 undirected links"]);
    assert_read("from,to,ST\n1,2,1\n2,3,0\n", "", &["2 undirected links", "set `state = 3`"]);
    assert_read("from,to,wired\n1,2,True\n2,3,False\n", "", &["2 undirected links", "set `state = 3`"]);
}

#[test]
fn the_note_says_what_was_skipped() {
    let joined = "Relays\nfrom,to\n1,2\n2,3\n\u{feff}from,to\n3,1\nTotal,3\n";
    let skipped = "3 agents and 3 undirected links; skipped the title `Relays` in line 1, the header in line 2, 1 repeat of the header and the totals in line 7";
    assert_read(joined, "totals = true", &[skipped]);
    assert_read("gateway,1\n1,2\n2,3\n", "header = false", &["4 agents and 3 undirected links\n"]);
    assert_read("gateway,1\n2,gateway\n1,2\n2,3\n", "", &["4 agents and 4 undirected links\n"]);
    assert_read("Friends of \"ann\nann bob\nbob cy\n", "skip = 1", &["3 agents and 2 undirected links"]);
    assert_read(&format!("# Nodes: 4 Edges: 9\n{RING}"), "", &["does not fit the 4 rows and 4 agents"]);
    assert_read("0,1\n1,2\n2,3\n", "", &["set `header = true`", "4 agents"]);
    assert_read("No.,Sending Bus,Receiving Bus\n1,1,2\n2,2,3\n3,2,4\n", "", &["4 agents and 3 undirected links"]);
    assert_read("from,to\nMill,Barn\nbarn,Mill\n", "", &["`Barn` and `barn` differ only in case"]);
    for (odd, plain) in [("07", "7"), ("1e+05", "100000"), ("１２", "12")] {
        let note = format!("`{odd}` and `{plain}` differ only in how they are written");
        assert_read(&format!("1 2\n1 {odd}\n{plain} 1\n"), "", &[&note]);
    }
    assert_read(
        ",a,b,c,All\na,0,1,1,2\nb,1,0,1,2\nc,1,1,0,2\nAll,2,2,2,6\n",
        "totals = true",
        &["matrix; 3 agents and 3"],
    );
}

#[test]
fn what_an_edge_list_does_not_explain_is_refused_with_its_line_and_key() {
    let all_pairs: String = (1..=4).flat_map(|a| (1..a).map(move |b| format!("{a},{b},{}\n", (a + b) % 2))).collect();
    let branches: String = (1..=6).map(|bus| format!("{bus},{},0.01,0.1,0.2,250\n", bus % 6 + 1)).collect();
    let cases = [
        ("gateway,1\n1,2\n2,3\n", "f:1:", "`header`"),
        ("gateway,hub\n1,2\n2,3\n3,4\n4,hub\n", "f:1:", "`header`"),
        ("node1,node2\nnode2,node3\nnode3,node1\n", "f:1:", "`header`"),
        ("from,to\ngateway,hub\n1,2\n2,3\n3,4\n4,hub\n", "f:2:", "`skip`"),
        ("gateway 1\n1 2 0.5\n2 3 0.5\n", "f:1:", "`skip`"),
        ("4\n5\n1 2\n2 3\n3 4\n", "f:2:", "cut short"),
        ("5\n1 2\n2 3\n", "f:1:", "`nodes`"),
        ("2\n1 2\n2 3\n3 1\n", "f:1:", "`skip`"),
        ("1,2,4\n2,3,5\nTotal,all,9\n", "f:3:", "`totals`"),
        (",a,b,c,All\na,0,1,1,2\nb,1,0,1,2\nc,1,1,0,2\nAll,2,2,2,6\n", "f:5:", "`totals`"),
        ("1 2\n2 3\n3 1\nEND FILE\n", "f:4:", "`format"),
        ("1 2\n2 3\n3 1\nedges 3\n", "f:4:", "`format"),
        ("from,to\nann,bob\nsrc,dst\nbob,cy\n", "f:3:", "header"),
        ("1 a\n2 b\n3 c\n#\n1 2\n2 3\n", "f:5:", "tgf"),
        ("0.5,0.1\n0.7,0.2\n0.9,0.3\n0.5,0.4\n", "f:1:", "positions"),
        ("id,label\n1,ann\n2,bob\n3,cy\n", "f:2:", "`columns`"),
        ("% bip unweighted\n1 1\n1 2\n2 2\n", "f:2:", "different ids"),
        ("from,to,direction\n1,2,1\n2,3,0\n", "f:2:", "`direction = false`"),
        ("from,to,status\n1,2,built\n2,3,planned\n", "f:2:", "`state = false`"),
        ("from,to,status\n1,2,closed\n2,3,open\n", "f:2:", "`state = false`"),
        ("from,to,oper_status\n1,2,up\n2,3,down\n3,4,testing\n", "f:4:", "`state = false`"),
        ("from,to,fault_status\n1,2,1\n2,3,0\n", "f:3:", "`state = 3`"),
        ("from,to,closed\n1,2,1\n2,3,0\n", "f:3:", "`state = 3`"),
        ("from,to,slope\n1,2,up\n2,3,down\n", "f:3:", "`state = false`"),
        ("from,to,dir_flag\n1,2,1\n2,3,0\n", "f:2:", "`direction = false`"),
        ("Section,Left,Right\n1,1,2\n2,2,3\n3,2,4\n", "f:2:", "`columns = [2, 3]`"),
        ("Section,from_bus,to_bus\n1,1,2\n2,1,3\n3,1,4\n", "f:2:", "`columns = [2, 3]`"),
        ("0 1 True\n3 0 True\n1 2 False\n", "f:3:", "`state = 3`"),
        ("4 20\n1 2\n2 3\n3 4\n", "f:1:", "`counts`"),
        ("6 4\n1 2\n2 3\n3 4\n4 1\n1 3\n2 4\n", "f:1:", "`counts`"),
        ("4 6 1\n1 2 5\n2 3 5\n3 4 5\n4 1 5\n1 3 5\n2 4 5\n", "f:1:", "`counts`"),
        ("0,1\nann,bob\nbob,cy\ncy,ann\n", "f:1:", "`header`"),
        ("1 2\n2 3\n3 1\n-1 -1\n", "f:4:", "`format"),
        ("from,to\nann,bob\nbob,cy\n\nMy survey,1994\n", "f:5:", "`format"),
        ("from,to,km\nann,bob,3\nbob,cy,4\nTotal length,all,7\n", "f:4:", "`totals`"),
        (&format!("fbus,tbus,r,x,b,rate\n{branches}"), "f:2:", "`format`"),
        (&format!("{branches}1,4,0.01,0.1,0.2,250\n"), "f:1:", "`format`"),
        ("1,2,True\n2,3,False\n", "f:2:", "`state = 3`"),
        ("time,from,to,state\n0,1,2,up\n5,1,2,down\n", "f:3:", "contacts"),
        (&format!("row,col,value\n{all_pairs}"), "f:3:", "`weight = 3`"),
    ];
    assert_read(&branches, "format = 'edge-list'", &["6 agents and 6 undirected links"]);
    for (content, line, key) in cases {
        let finished = check("f", content, "");
        assert!(
            finished.status == Some(2) && finished.stderr.contains(line) && finished.stderr.contains(key),
            "{content}\n{}",
            finished.stderr
        );
    }
}

#[test]
fn roads_meshes_and_trivial_graphs_are_read() {
    let sample = |name: &str| std::fs::read_to_string(repository(&format!("tests/samples/{name}"))).unwrap();
    let roads = sample("roads.tntp");
    assert_read(&roads, "", &["TNTP; 3 agents and 4 directed links"]);
    check("f", &roads.replace("LINKS> 4", "LINKS> 5"), "").complains(2, &["f:3:", "cut short"]);
    check("f", &roads.replace("NODES> 3", "NODES> 2"), "").complains(2, &["f:9:", "from 1 to 2"]);
    let mesh = sample("mesh.json");
    assert_read(&mesh, "", &["meshviewer JSON; 3 agents and 2 undirected links; skipped 1 offline of 4 nodes"]);
    assert_read(&mesh, "state = false, id = 'name'", &["4 agents and 3 undirected links"]);
    check("g.tgf", &sample("graph.tgf"), "").complains(0, &["TGF; 3 agents and 2 undirected links"]);
    check("g.tgf", "1 a\n#\n1 2\n", "").complains(2, &["g.tgf:3:", "no node has the id `2`"]);
}

#[test]
fn an_adjacency_list_is_read_as_people_write_it_or_refused() {
    let format = "format = 'adjacency-list'";
    for list in
        ["1: 2, 3\n2: 3\n3: 4\n", "1: [2, 3]\n2: [3]\n3: [4]\n", "1,\"2,3\"\n2,3\n3,4\n", "a: b, c\nb: c\nc: d\n"]
    {
        assert_read(list, format, &["4 agents and 4 undirected links"]);
    }
    let list = "1 2 3\n2 3\n3 4\n4 1\n";
    assert_read(&format!("directed\n{list}"), format, &["4 agents and 5 directed links; skipped the direction"]);
    for (above, key) in [("4 5", "counts"), ("node neighbours", "header")] {
        check("f", &format!("{above}\n{list}"), format).complains(2, &["f:1:", key]);
        assert_read(&format!("{above}\n{list}"), &format!("{format}, {key} = true"), &["4 agents and 5 undirected"]);
    }
    check("f", "1 2 -1\n2 -1\n", format).complains(2, &["f:1:", "ends with -1"]);
}
