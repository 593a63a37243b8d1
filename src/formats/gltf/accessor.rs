//! Typed arrays in a glTF file's buffers: interleaved, normalised or sparse.

use std::ops::Range;

use glam::DMat4;
use gltf::json::accessor::{ComponentType, Type};
use gltf::json::buffer::View;
use gltf::json::validation::{Checked, USize64};
use gltf::json::{Accessor, Index};

use super::document::Document;
use crate::formats::common::scalar::{ByteOrder, Scalar};

/// Where `count` elements of `width` numbers each lie.
struct Layout {
    view: Index<View>,
    offset: Option<USize64>,
    count: u64,
    width: usize,
    scalar: Scalar,
}

impl Document<'_> {
    pub fn count(&self, index: Index<Accessor>) -> u64 {
        self.root.accessors[index.value()].count.0
    }

    /// Every element, made `T` by `convert`. Numbers that an element lacks are 1.
    pub fn read<T: Clone>(
        &self,
        index: Index<Accessor>,
        widths: &[usize],
        convert: impl Fn([f64; 4]) -> T,
    ) -> Result<Vec<T>, String> {
        self.read_part(index, 0..self.count(index), widths, convert)
    }

    /// The same, for a `part` of the elements that ends by their count.
    pub fn read_part<T: Clone>(
        &self,
        index: Index<Accessor>,
        part: Range<u64>,
        widths: &[usize],
        convert: impl Fn([f64; 4]) -> T,
    ) -> Result<Vec<T>, String> {
        let accessor = &self.root.accessors[index.value()];
        let elements = self.read_accessor(accessor, part, widths, convert);
        elements.map_err(|cause| format!("accessor {index}: {cause}"))
    }

    /// The same, for a `run` of a primitive's vertices, which the accessor may turn out to lack.
    pub fn read_attribute<T: Clone>(
        &self,
        index: Index<Accessor>,
        run: &Range<u64>,
        widths: &[usize],
        convert: impl Fn([f64; 4]) -> T,
    ) -> Result<Vec<T>, String> {
        if self.count(index) < run.end {
            return Err(format!(
                "accessor {index} is shorter than its positions; export the file again"
            ));
        }
        self.read_part(index, run.clone(), widths, convert)
    }

    pub fn read_matrices(&self, index: Index<Accessor>) -> Result<Vec<DMat4>, String> {
        if self.root.accessors[index.value()].sparse.is_some() {
            return Err(format!(
                "accessor {index}: sparse matrices are not supported; export without sparse accessors"
            ));
        }
        let columns = Accessor {
            type_: Checked::Valid(Type::Vec4),
            count: USize64(self.count(index).saturating_mul(4)),
            ..self.root.accessors[index.value()].clone()
        };
        let columns = self.read_accessor(&columns, 0..columns.count.0, &[4], |it| it);
        let columns = columns.map_err(|cause| format!("accessor {index}: {cause}"))?;
        Ok(columns
            .as_chunks()
            .0
            .iter()
            .map(DMat4::from_cols_array_2d)
            .collect())
    }

    fn read_accessor<T: Clone>(
        &self,
        accessor: &Accessor,
        part: Range<u64>,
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

        let count = accessor.count.0;
        let mut elements = match accessor.buffer_view {
            Some(view) => {
                let element = self.elements(layout(view, accessor.byte_offset, accessor.count))?;
                part.clone().map(element).map(convert).collect()
            }
            None if count <= self.most_elements() => {
                vec![convert([0.0; 4]); (part.end - part.start) as usize]
            }
            None => {
                return Err(format!(
                    "it counts {count} elements, but has no data; export the file again"
                ));
            }
        };
        if let Some(sparse) = &accessor.sparse {
            let (indices, values) = (&sparse.indices, &sparse.values);
            let place = self.elements(Layout {
                width: 1,
                scalar: self::scalar(indices.component_type.unwrap().0),
                ..layout(indices.buffer_view, Some(indices.byte_offset), sparse.count)
            })?;
            let value = self.elements(layout(
                values.buffer_view,
                Some(values.byte_offset),
                sparse.count,
            ))?;
            for entry in 0..sparse.count.0 {
                match place(entry)[0] as u64 {
                    place if place >= count => {
                        return Err("a sparse index is past its end; export the file again".into());
                    }
                    place if part.contains(&place) => {
                        elements[(place - part.start) as usize] = convert(value(entry));
                    }
                    _ => {}
                }
            }
        }
        Ok(elements)
    }

    /// A reader of any element up to the layout's count.
    fn elements(&self, layout: Layout) -> Result<impl Fn(u64) -> [f64; 4], String> {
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
        Ok(move |index: u64| {
            let numbers = bytes[offset as usize + index as usize * stride..][..size]
                .chunks_exact(scalar.size());
            let mut element = [1.0; 4];
            for (value, bytes) in element.iter_mut().zip(numbers) {
                *value = scalar.decode(bytes, ByteOrder::Little);
            }
            element
        })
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
