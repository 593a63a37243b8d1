//! Gives the `openusd` crate its layers through [`Assets`].

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::rc::Rc;

use openusd::ar;

use super::assets::Assets;

pub struct Resolver(pub Rc<Assets>);

impl Resolver {
    /// Appended to every resolved path, so that the crate tells text from binary by the content.
    const SUFFIX: &str = ".usd";

    fn layer(resolved: &ar::ResolvedPath) -> &str {
        let path = resolved.to_str().unwrap_or_default();
        path.strip_suffix(Self::SUFFIX).unwrap_or(path)
    }
}

impl ar::Resolver for Resolver {
    fn create_identifier(&self, name: &str, anchor: Option<&ar::ResolvedPath>) -> String {
        self.0.identify(name, anchor.map(Self::layer))
    }

    fn resolve(&self, layer: &str) -> Option<ar::ResolvedPath> {
        let resolved = || ar::ResolvedPath::new([layer, Self::SUFFIX].concat());
        self.0.has_layer(layer).then(resolved)
    }

    fn resolve_for_new_asset(&self, _: &str) -> Option<ar::ResolvedPath> {
        None
    }

    fn open_asset(&self, resolved: &ar::ResolvedPath) -> io::Result<Box<dyn ar::Asset>> {
        let bytes = self.0.read_layer(Self::layer(resolved));
        let bytes = bytes.ok_or(io::ErrorKind::InvalidData)?;
        Ok(Box::new(Layer(Cursor::new(bytes.copy()?))))
    }
}

struct Layer(Cursor<Vec<u8>>);

impl ar::Asset for Layer {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.get_ref().len() as u64)
    }

    /// A copy would touch the gaps that stand for point caches, and so take memory for them.
    fn read_all(&mut self) -> io::Result<Vec<u8>> {
        Ok(std::mem::take(self.0.get_mut()))
    }
}

impl Read for Layer {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Layer {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}
