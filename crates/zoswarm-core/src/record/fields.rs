//! Declaring the fields of a record, which builds its [`Layout`].

use bytemuck::Pod;

use super::field::{ForLinkIn, ForLinkOut, Kept, Outbox, PerNeighbour, Place, Sent, struct_len};
use super::layout::{Attachment, Declaration, Layout, Shape};
use crate::vector::Vector;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Sent,
    Kept,
}

/// Where a rule declares its fields. All start at zero, but for the state.
pub struct Fields {
    layout: Layout,
    /// The first mistake in the declarations, which completes "the rule …".
    mistake: Option<String>,
}

impl std::fmt::Debug for Fields {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_list().entries(self.signature()).finish()
    }
}

impl Fields {
    /// Returns the state `x`, which every agent has. It is sent unless each agent has a variable of its own.
    pub fn state(&self) -> Sent<Vector> {
        Sent::at(self.layout.declarations[0].place)
    }

    /// Returns the prices, which every agent has and sends under `variable = "own"`: one for each limit. Their mean over
    /// the agents is the result's. With a shared variable there are no limits, and so no prices.
    pub fn price(&self) -> Sent<Vector> {
        Sent::at(Place { is_sent: true, start: self.layout.dimension, len: self.layout.limits() })
    }

    /// Says whether each agent has a variable of its own.
    pub fn is_variable_own(&self) -> bool {
        self.layout.own_limits.is_some()
    }

    /// Declares a vector of the problem's dimension that travels with the state.
    pub fn sent_vector(&mut self, name: &str) -> Sent<Vector> {
        Sent::at(self.declare(name, Part::Sent, Shape::Vector, self.layout.dimension))
    }

    /// Declares a number that travels with the state.
    pub fn sent_number(&mut self, name: &str) -> Sent<f64> {
        Sent::at(self.declare(name, Part::Sent, Shape::Number, 1))
    }

    /// Declares a vector of the problem's dimension that stays with the agent.
    pub fn kept_vector(&mut self, name: &str) -> Kept<Vector> {
        Kept::at(self.declare(name, Part::Kept, Shape::Vector, self.layout.dimension))
    }

    /// Declares a number that stays with the agent.
    pub fn kept_number(&mut self, name: &str) -> Kept<f64> {
        Kept::at(self.declare(name, Part::Kept, Shape::Number, 1))
    }

    /// Declares a vector of the problem's dimension that the agent keeps once for each neighbour.
    pub fn kept_vector_per_neighbour(&mut self, name: &str) -> PerNeighbour<Vector> {
        PerNeighbour::at(self.declare_per_neighbour(name, Shape::Vector, self.layout.dimension))
    }

    /// Declares a number that the agent keeps once for each neighbour.
    pub fn kept_number_per_neighbour(&mut self, name: &str) -> PerNeighbour<f64> {
        PerNeighbour::at(self.declare_per_neighbour(name, Shape::Number, 1))
    }

    /// Declares a vector that travels, with one number for each limit of the problem's couplings.
    pub fn sent_limits(&mut self, name: &str) -> Sent<Vector> {
        Sent::at(self.declare(name, Part::Sent, Shape::Limits, self.layout.limits()))
    }

    /// Declares such a vector that stays with the agent.
    pub fn kept_limits(&mut self, name: &str) -> Kept<Vector> {
        Kept::at(self.declare(name, Part::Kept, Shape::Limits, self.layout.limits()))
    }

    /// Declares such a vector that the agent keeps once for each neighbour.
    pub fn kept_limits_per_neighbour(&mut self, name: &str) -> PerNeighbour<Vector> {
        PerNeighbour::at(self.declare_per_neighbour(name, Shape::Limits, self.layout.limits()))
    }

    /// Declares that the rule chooses what to send. Only then is its `send` called.
    pub fn outbox(&mut self) -> Outbox {
        self.layout.has_outbox = true;
        Outbox(())
    }

    /// These fields have names of their own, so that `x` can stand for what was last heard of a neighbour's `x`.
    fn declare_per_neighbour(&mut self, name: &str, shape: Shape, len: usize) -> Place {
        if self.layout.per_neighbour.iter().any(|field| field.name == name) {
            self.mistake.get_or_insert(format!("declares a second field `{name}` for each neighbour"));
        }
        let place = Place { is_sent: false, start: self.layout.neighbour_len, len };
        self.layout.neighbour_len += len;
        self.layout.per_neighbour.push(Declaration { name: name.into(), place, shape });
        place
    }

    fn declare(&mut self, name: &str, part: Part, shape: Shape, len: usize) -> Place {
        if self.layout.place_of(name).is_some() {
            let remark = match name {
                "x" => ", which is the state",
                "price" if self.layout.own_limits.is_some() => ", which every agent has here",
                _ => "",
            };
            self.mistake.get_or_insert(format!("declares a second field `{name}`{remark}"));
        }
        let place = self.add(name, part, shape, len);
        if part == Part::Sent {
            self.layout.distorted.push(self.layout.in_message(place));
        }
        place
    }

    fn add(&mut self, name: &str, part: Part, shape: Shape, len: usize) -> Place {
        let part_len = match part {
            Part::Sent => &mut self.layout.sent_len,
            Part::Kept => &mut self.layout.kept_len,
        };
        let place = Place { is_sent: part == Part::Sent, start: *part_len, len };
        *part_len += len;
        self.layout.declarations.push(Declaration { name: name.into(), place, shape });
        place
    }
}

/// These declare the fields of built-in parts, such as mixers and tuners. A channel's noise and quantisation spare
/// such fields, and their names cannot clash with a user's.
impl Fields {
    pub(crate) fn new(dimension: usize) -> Self {
        let mut fields = Fields { layout: Layout { dimension, ..Layout::default() }, mistake: None };
        fields.sent_vector("x");
        fields
    }

    /// Does the same for agents that each have a variable of their own, under so many `limits`.
    pub(crate) fn for_own_variables(dimension: usize, limits: usize) -> Self {
        let layout = Layout { dimension, own_limits: Some(limits), sent_start: dimension, ..Layout::default() };
        let mut fields = Fields { layout, mistake: None };
        fields.add("x", Part::Sent, Shape::Vector, dimension);
        fields.sent_limits("price");
        fields
    }

    pub(crate) fn builtin_sent_vector(&mut self, name: &str) -> Sent<Vector> {
        Sent::at(self.add(name, Part::Sent, Shape::Vector, self.layout.dimension))
    }

    pub(crate) fn builtin_kept_vector(&mut self, name: &str) -> Kept<Vector> {
        Kept::at(self.add(name, Part::Kept, Shape::Vector, self.layout.dimension))
    }

    /// Declares a sent array of `len` numbers.
    pub(crate) fn sent_array(&mut self, name: &str, len: usize) -> Sent<[f64]> {
        Sent::at(self.add(name, Part::Sent, Shape::Block, len))
    }

    /// Declares a sent `f64`, or a struct that consists of them.
    pub(crate) fn sent_struct<T: Pod>(&mut self, name: &str) -> Sent<T> {
        Sent::at(self.add(name, Part::Sent, Shape::Block, struct_len::<T>()))
    }

    /// Declares a kept `f64`, or a struct that consists of them.
    pub(crate) fn kept_struct<T: Pod>(&mut self, name: &str) -> Kept<T> {
        Kept::at(self.add(name, Part::Kept, Shape::Block, struct_len::<T>()))
    }

    /// Declares a round's number that belongs to a message's header, as the sender's id does. It is not counted among
    /// the numbers sent.
    pub(crate) fn sent_stamp(&mut self, name: &str) -> Sent<f64> {
        self.layout.stamps += 1;
        self.sent_struct(name)
    }

    pub(crate) fn for_each_link_in(&mut self, len: usize) -> ForLinkIn {
        let start = self.layout.link_in_len;
        self.layout.link_in_len += len;
        ForLinkIn(start..start + len)
    }

    pub(crate) fn for_each_link_out(&mut self, len: usize) -> ForLinkOut {
        let start = self.layout.link_out_len;
        self.layout.link_out_len += len;
        ForLinkOut(start..start + len)
    }

    /// Adds numbers to each message. The rule's `send` is then called in every round to fill them.
    pub(crate) fn attach(&mut self, attachment: Attachment) {
        self.layout.attachment = attachment;
    }

    /// Shows observers all that has been declared so far. Only a user's fields are shown, since the names of a built-in
    /// rule's would have to stay for good.
    pub(crate) fn show_declared(&mut self) {
        let not_empty = |fields: &[Declaration]| fields.iter().filter(|field| field.width() > 0).cloned().collect();
        self.layout.shown = not_empty(&self.layout.declarations[1..]);
        self.layout.shown_per_neighbour = not_empty(&self.layout.per_neighbour);
    }

    pub(crate) fn sent_len(&self) -> usize {
        self.layout.sent_len
    }

    pub(crate) fn kept_len(&self) -> usize {
        self.layout.kept_len
    }

    /// Describes the fields after the state in words. Rules with the same list have records of the same meaning.
    pub(crate) fn signature(&self) -> Vec<String> {
        let mut declarations: Vec<_> = self.layout.declarations[1..].iter().collect();
        declarations.sort_by_key(|field| !field.place.is_sent);
        let describe = |part: &str, field: &Declaration| {
            let shape = match field.shape {
                Shape::Vector => "vector",
                Shape::Number => "number",
                Shape::Limits => "limits",
                Shape::Block => "block",
            };
            format!("{part} {shape} {}", field.name)
        };
        let own = declarations.into_iter().map(|it| describe(if it.place.is_sent { "sent" } else { "kept" }, it));
        own.chain(self.layout.per_neighbour.iter().map(|field| describe("per-neighbour", field))).collect()
    }

    /// Ends the declarations. It fails if a name was declared twice, with words that complete "the rule …".
    pub(crate) fn into_layout(self) -> Result<Layout, String> {
        self.mistake.map_or(Ok(self.layout), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::Graph;
    use crate::record::Field;

    #[test]
    fn fields_lie_in_order_within_their_part_and_only_a_rules_own_are_distorted() {
        let mut fields = Fields::new(5);
        let places = [
            fields.kept_number("count").place(),
            fields.sent_number("mass").place(),
            fields.kept_vector("last").place(),
            fields.sent_vector("y").place(),
        ];
        assert_eq!(places.map(Place::range), [0..1, 5..6, 1..6, 6..11]);
        assert_eq!(fields.signature(), ["sent number mass", "sent vector y", "kept number count", "kept vector last"]);
        fields.builtin_sent_vector("tracker");
        let layout = fields.into_layout().unwrap();
        assert_eq!(layout.distorted, [0..5, 5..6, 6..11]);
        assert_eq!(layout.record_len(&Graph::new(2, vec![(0, 1)], false), 0), 22);
    }

    #[test]
    fn memory_for_neighbours_grows_with_the_links_whichever_way_they_lead() {
        let mut fields = Fields::new(5);
        fields.kept_vector_per_neighbour("x");
        fields.kept_number_per_neighbour("round");
        assert_eq!(fields.signature(), ["per-neighbour vector x", "per-neighbour number round"]);
        let layout = fields.into_layout().unwrap();
        let graph = Graph::new(1000, vec![(0, 1), (1, 0), (2, 0), (0, 3)], true);
        assert_eq!([0, 1, 2, 3, 4].map(|agent| layout.record_len(&graph, agent)), [23, 11, 11, 11, 5]);
    }

    #[test]
    fn a_name_cannot_be_declared_twice() {
        let mut fields = Fields::new(1);
        fields.kept_vector("x");
        assert_eq!(fields.into_layout().err().unwrap(), "declares a second field `x`, which is the state");
    }
}
