//! This module reads the `[[parameter]]` tables, which name the coordinates and give each a range and a scale.

use zoswarm_core::objective::formula;
use zoswarm_core::set::Shape;
use zoswarm_core::vector::Rows;
use zoswarm_core::{Parameter, Units};
use zoswarm_document::keys::Type::{Choice, Flag, Number, Text};
use zoswarm_document::keys::{Section, key};
use zoswarm_document::{Field, Result, quoted};

/// Each value says whether the search goes by the logarithm.
const SCALES: [(&str, bool); 2] = [("linear", false), ("log", true)];

pub(crate) static SECTION: Section = Section::plain(&[
    key("name", Text, "Its name in formulas and results"),
    key("lower", Number, "The least value"),
    key("upper", Number, "The greatest value"),
    key("scale", Choice(&SCALES), "log suits a range of several powers of ten; linear by default"),
    key("integer", Flag, "Only whole numbers"),
    key("start", Number, "Where all agents start; the middle of the range if only others have a start"),
]);

pub(crate) fn read(top: &Field) -> Result<Units> {
    let mut parameters: Vec<Parameter> = Vec::new();
    let mut names = std::collections::HashSet::new();
    for table in top.tables("parameter")? {
        let parameter = read_one(&table)?;
        if !names.insert(parameter.name.clone()) {
            return Err(table
                .require("name")?
                .error(format!("repeats {}, the name of an earlier parameter", quoted(&parameter.name))));
        }
        parameters.push(parameter);
    }
    if let Some(dimension) = top.get("dimension")
        && !parameters.is_empty()
        && dimension.whole(0..=u64::MAX)? != parameters.len() as u64
    {
        return Err(dimension
            .error(format!("does not match the number of parameters, which is {}; leave it out", parameters.len())));
    }
    Ok(Units { parameters, maximize: top.or("maximize", false, Field::flag)?, constraints: None })
}

fn read_one(table: &Field) -> Result<Parameter> {
    table.check(&SECTION)?;
    let name_field = table.require("name")?;
    let name = name_field.text()?;
    if name.trim().is_empty() || name.contains(char::is_control) {
        return Err(name_field.expected("a name"));
    }
    let is_log = table.or("scale", false, |scale| scale.choice(SCALES))?;
    let is_integer = table.or("integer", false, Field::flag)?;
    let lower_field = table.require("lower")?;
    let upper_field = table.require("upper")?;
    let mut lower = lower_field.number()?;
    let mut upper = upper_field.number()?;
    if is_log && lower <= 0.0 {
        return Err(lower_field.expected("above 0 on a log scale"));
    } else if upper < lower {
        return Err(upper_field.expected(&format!("at least `lower`, which is {lower}")));
    } else if is_integer && lower.ceil() > upper.floor() {
        return Err(upper_field.error(format!("leaves no whole number between {lower} and {upper}")));
    }
    if is_integer {
        lower = lower.ceil();
        upper = upper.floor();
    }
    Ok(Parameter { name, lower, upper, is_log, is_integer })
}

/// Refuses a `name` under `params` that a formula could not tell from a coordinate.
pub(crate) fn refuse_clash(units: &Units, name: &str, field: &Field) -> Result<()> {
    if formula::is_reserved(name) {
        Err(field.error("has the name of the point or of a coordinate; choose another"))
    } else if units.parameters.iter().any(|parameter| parameter.name == name) {
        Err(field.error("has the name of a [[parameter]]; choose another"))
    } else {
        Ok(())
    }
}

/// Returns the box that the parameters span, in the coordinates in which the agents search.
pub(crate) fn bounds(units: &Units) -> Option<Shape> {
    if units.parameters.is_empty() {
        return None;
    }
    let side = |end: usize| units.parameters.iter().map(|it| it.search_bounds()[end]).collect();
    Some(Shape::Box { lower: side(0), upper: side(1) })
}

/// Returns where the agents start, in the coordinates in which they search. `point` is `start.point`, in the user's
/// units.
pub(crate) fn start(top: &Field, units: &Units, point: Option<Rows>, agents: usize) -> Result<Option<Rows>> {
    let tables = top.tables("parameter")?;
    let Some(given) = tables.iter().find_map(|table| table.get("start")) else {
        return Ok(point.map(|point| in_search_terms(point, units, agents)));
    };
    if point.is_some() {
        return Err(given.error("cannot stand beside `start.point`; keep one of them"));
    }
    let coordinate = |(table, parameter): (&Field, &Parameter)| {
        let Parameter { lower, upper, is_integer, .. } = *parameter;
        let what = format!("a {}number from {lower} to {upper}", if is_integer { "whole " } else { "" });
        let fits = |value: f64| (lower..=upper).contains(&value) && (!is_integer || value.fract() == 0.0);
        let [low, high] = parameter.search_bounds();
        table.or("start", 0.5 * (low + high), |start| Ok(parameter.to_search(start.number_where(&what, fits)?)))
    };
    let point = tables.iter().zip(&units.parameters).map(coordinate).collect::<Result<Vec<_>>>()?;
    Ok(Some(Rows::shared(&point)))
}

fn in_search_terms(point: Rows, units: &Units, agents: usize) -> Rows {
    if units.parameters.is_empty() {
        return point;
    }
    Rows::build(agents, point.row_len(), |agent, row| row.copy_from_slice(&units.to_search(point.row(agent))))
}
