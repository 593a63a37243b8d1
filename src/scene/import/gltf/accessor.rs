//! Typed arrays in a glTF file's buffers: interleaved, normalised or sparse.

use gltf::json::accessor::ComponentType;
use gltf::json::buffer::View;
use gltf::json::validation::USize64;
use gltf::json::{Accessor, Index};

use super::Document;
use crate::scene::import::scalar::{ByteOrder, Scalar};

/// A sparse accessor with no buffer view takes no room in the file, whatever it claims.
const MOST_ZEROS: u64 = 1 << 24;

/// Where `count` elements of `width` numbers each lie.
struct Layout {
    view: Index<View>,
    offset: Option<USize64>,
    count: u64,
    width: usize,
    scalar: Scalar,
}

impl Document<'_> {
    /// Every element, made `T` by `convert`. Numbers that an element lacks are 1.
    pub fn read<T: Clone>(
        &self,
        index: Index<Accessor>,
        widths: &[usize],
        convert: impl Fn([f64; 4]) -> T,
    ) -> Result<Vec<T>, String> {
        let elements = self.read_accessor(&self.root.accessors[index.value()], widths, convert);
        elements.map_err(|cause| format!("accessor {index}: {cause}"))
    }

    fn read_accessor<T: Clone>(
        &self,
        accessor: &Accessor,
        widths: &[usize],
        convert: impl Fn([f64; 4]) -> T,
    ) -> Result<Vec<T>, String> {
        let width = accessor.type_.unwrap().multiplicity();
        if !widths.contains(&width) {
            return Err("its type does not suit its use; export the file again".into());
        }
        let scalar = scalar(accessor.component_type.unwrap().0);
        let convert = |mut element: [f64; 4]| {
            if accessor.normalized {
                element[..width]
                    .iter_mut()
                    .for_each(|value| *value = scalar.normalize(*value));
            }
            convert(element)
        };
        let layout = |view, offset, count: USize64| Layout {
            view,
            offset,
            count: count.0,
            width,
            scalar,
        };

        let mut elements = match accessor.buffer_view {
            Some(view) => self
                .elements(layout(view, accessor.byte_offset, accessor.count))?
                .map(convert)
                .collect(),
            None if accessor.count.0 <= MOST_ZEROS => {
                vec![convert([0.0; 4]); accessor.count.0 as usize]
            }
            None => return Err(format!("it has no data for over {MOST_ZEROS} elements")),
        };
        if let Some(sparse) = &accessor.sparse {
            let (indices, values) = (&sparse.indices, &sparse.values);
            let places = self.elements(Layout {
                width: 1,
                scalar: self::scalar(indices.component_type.unwrap().0),
                ..layout(indices.buffer_view, Some(indices.byte_offset), sparse.count)
            })?;
            let values = self.elements(layout(
                values.buffer_view,
                Some(values.byte_offset),
                sparse.count,
            ))?;
            for ([place, ..], value) in places.zip(values) {
                let element = elements.get_mut(place as usize);
                *element.ok_or("a sparse index is past its end; export the file again")? =
                    convert(value);
            }
        }
        Ok(elements)
    }

    fn elements(&self, layout: Layout) -> Result<impl Iterator<Item = [f64; 4]>, String> {
        let Layout {
            view,
            offset,
            count,
            width,
            scalar,
        } = layout;
        let size = width * scalar.size();
        let stride = self.root.buffer_views[view.value()].byte_stride;
        let stride = stride.map_or(size, |stride| stride.0.max(size));
        let offset = offset.unwrap_or_default().0;
        let bytes = self.view(view)?;
        let end = u128::from(offset) + u128::from(count.saturating_sub(1)) * stride as u128;
        if count > 0 && end + size as u128 > bytes.len() as u128 {
            return Err("it runs past the end of its buffer view; export the file again".into());
        }
        Ok((0..count as usize).map(move |index| {
            let numbers =
                bytes[offset as usize + index * stride..][..size].chunks_exact(scalar.size());
            let mut element = [1.0; 4];
            for (value, bytes) in element.iter_mut().zip(numbers) {
                *value = scalar.decode(bytes, ByteOrder::Little);
            }
            element
        }))
    }
}

fn scalar(component: ComponentType) -> Scalar {
    match component {
        ComponentType::I8 => Scalar::I8,
        ComponentType::U8 => Scalar::U8,
        ComponentType::I16 => Scalar::I16,
        ComponentType::U16 => Scalar::U16,
        ComponentType::U32 => Scalar::U32,
        ComponentType::F32 => Scalar::F32,
    }
}
