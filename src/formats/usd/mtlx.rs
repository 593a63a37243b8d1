//! Translates a MaterialX document to a text layer, so that it composes like any other and one
//! reader serves inline MaterialX too. Materials are at `/MaterialX/Materials/NAME`, as in Pixar's USD.

use roxmltree::{Document, Node};

use super::report::Report;
use crate::formats::common::text::quote_path;
use crate::limits;

/// The class that holds every node. Each material references it, so that the nodes come along
/// with whichever part of the document a layer references.
const NODES: &str = "/Nodes";

/// The inputs of a `surfacematerial`, and the output of a USD material that each becomes.
const TERMINALS: [(&str, &str); 2] = [
    ("surfaceshader", "surface"),
    ("displacementshader", "displacement"),
];

pub fn to_usda(text: &str, report: &Report) -> Result<String, String> {
    limits::NODE_DEPTH.check(nesting(text))?;
    let document = Document::parse(text).map_err(|cause| {
        let cause = quote_path(&cause.to_string());
        format!("it is not well-formed XML ({cause}); export it again")
    })?;
    let (mut nodes, mut materials) = (String::new(), String::new());
    for element in elements(document.root_element()) {
        match element.tag_name().name() {
            "surfacematerial" => materials += &material(element),
            "nodegraph" => nodes += &graph(element),
            "include" => report.leave_out("MaterialX includes"),
            "look" => report.leave_out("MaterialX looks"),
            _ => nodes += &shader(element, NODES),
        }
    }
    Ok(format!(
        "#usda 1.0\n(defaultPrim = \"MaterialX\")\nclass \"{}\" {{\n{nodes}}}\n\
         def \"MaterialX\" {{ def \"Materials\" {{\n{materials}}} }}\n",
        &NODES[1..]
    ))
}

/// About how deep the elements nest. The XML parser recurses.
fn nesting(text: &str) -> usize {
    let depths = text.split('<').scan(0_usize, |depth, tag| {
        if tag.starts_with('/') {
            *depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['!', '?']) && !tag.contains("/>") {
            *depth += 1;
        }
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

fn elements<'a>(parent: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    parent.children().filter(Node::is_element)
}

fn material(element: Node) -> String {
    let path = format!("/MaterialX/Materials/{}", name(element));
    let mut body = String::new();
    for input in elements(element) {
        let terminal = TERMINALS.iter().find(|it| it.0 == name(input));
        if let Some(((_, terminal), source)) = terminal.zip(source(input, &path, &path)) {
            body += &format!("token outputs:mtlx:{terminal}.connect = <{source}>\n");
        }
        // Layers override a shader's constants through inputs of the same name on the material.
        let siblings = element.parent().into_iter().flat_map(elements);
        let is_named = |it: &Node| it.attribute("name") == input.attribute("nodename");
        for shader in siblings.filter(is_named).take(1) {
            let constants = elements(shader).filter(|it| it.has_attribute("value"));
            let links =
                String::from_iter(constants.map(name).map(|input| {
                    format!("token inputs:{input}.connect = <{path}.inputs:{input}>\n")
                }));
            body += &format!("over \"{}\" {{\n{links}}}\n", name(shader));
        }
    }
    let name = name(element);
    format!("def Material \"{name}\" (references = <{NODES}>) {{\n{body}}}\n")
}

fn graph(element: Node) -> String {
    let path = format!("{NODES}/{}", name(element));
    let body = String::from_iter(elements(element).map(|it| match it.tag_name().name() {
        "input" => port(it, "inputs", NODES),
        "output" => port(it, "outputs", &path),
        _ => shader(it, &path),
    }));
    format!("def NodeGraph \"{}\" {{\n{body}}}\n", name(element))
}

/// `scope` is the path of the prim that holds it and its siblings.
fn shader(element: Node, scope: &str) -> String {
    let category = identifier(element.tag_name().name());
    let kind = identifier(element.attribute("type").unwrap_or_default());
    // The id of a displacement has the type of its input.
    let is_vector = |it: Node| it.attribute("type") == Some("vector3");
    let kind = match category.as_str() {
        "displacement" if elements(element).any(is_vector) => "vector3",
        _ => &kind,
    };
    let inputs = String::from_iter(elements(element).map(|it| port(it, "inputs", scope)));
    let name = name(element);
    format!("def Shader \"{name}\" {{\ntoken info:id = \"ND_{category}_{kind}\"\n{inputs}}}\n")
}

fn port(element: Node, namespace: &str, scope: &str) -> String {
    let property = format!("{namespace}:{}", name(element));
    if let Some(source) = source(element, scope, NODES) {
        return format!("token {property}.connect = <{source}>\n");
    }
    let Some(value) = element.attribute("value") else {
        return String::new();
    };
    let inherited = |key| element.ancestors().find_map(|it| it.attribute(key));
    if element.attribute("type") == Some("filename") {
        let file = [inherited("fileprefix").unwrap_or_default(), value].concat();
        // A document's colour space applies only to the images that it reads as colours.
        let node_type = element.parent().and_then(|it| it.attribute("type"));
        let is_color = node_type.is_some_and(|it| it.starts_with("color"));
        let space = inherited("colorspace").filter(|_| is_color);
        let space = space.map(|it| format!("(colorSpace = \"{}\")", identifier(it)));
        let (file, space) = (file.replace("@@", ""), space.unwrap_or_default());
        return format!("asset {property} = @@@{file}@@@ {space}\n");
    }
    let number = |word: &str| word.trim().parse().ok().filter(|it: &f32| it.is_finite());
    let numbers = Option::<Vec<f32>>::from_iter(value.split(',').map(number));
    match numbers.as_deref() {
        Some([number]) => format!("float {property} = {number}\n"),
        Some(tuple @ ([_, _] | [_, _, _] | [_, _, _, _])) => {
            let numbers = Vec::from_iter(tuple.iter().map(f32::to_string)).join(", ");
            format!("float{} {property} = ({numbers})\n", tuple.len())
        }
        _ => format!("string {property} = \"{}\"\n", identifier(value)),
    }
}

/// The attribute that a port is connected to. Nodes are found in `scope`, and graphs in `top`.
fn source(port: Node, scope: &str, top: &str) -> Option<String> {
    let get = |key| port.attribute(key).map(identifier);
    if let Some(input) = get("interfacename") {
        return Some(format!("{scope}.inputs:{input}"));
    }
    if let Some(graph) = get("nodegraph") {
        let only_output = || {
            let mut graphs = elements(port.document().root_element());
            let found = graphs.find(|it| name(*it) == graph)?;
            elements(found)
                .find(|it| it.has_tag_name("output"))
                .map(name)
        };
        let output = get("output").or_else(only_output)?;
        return Some(format!("{top}/{graph}.outputs:{output}"));
    }
    let output = get("output").or(get("channels")).unwrap_or("out".into());
    Some(format!("{scope}/{}.outputs:{output}", get("nodename")?))
}

fn name(element: Node) -> String {
    identifier(element.attribute("name").unwrap_or_default())
}

/// `text`, with underscores wherever USD would not take it as a name.
fn identifier(text: &str) -> String {
    let plain = text.replace(|it: char| !it.is_ascii_alphanumeric(), "_");
    match plain.as_bytes() {
        [] | [b'0'..=b'9', ..] => format!("_{plain}"),
        _ => plain,
    }
}
