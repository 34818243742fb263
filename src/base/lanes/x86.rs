//! AVX2 and AVX-512, through pulp's safe wrappers.

use std::arch::x86_64::{__m256, __m256i, __m512i, _CMP_GT_OQ};
use std::sync::LazyLock;

use bytemuck::{cast, cast_slice};
use pulp::x86::{V3, V4};

use super::{Floats, Instructions, Job, LANES, Pack, Words};

/// The variable lets a benchmark stand in for a processor that has only AVX2.
static AVX_512: LazyLock<Option<V4>> =
    LazyLock::new(|| V4::try_new().filter(|_| std::env::var_os("REGIME_ALM_NO_AVX512").is_none()));

struct Call<I, J>(I, J);

impl<I: Instructions, J: Job> pulp::NullaryFnOnce for Call<I, J> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        self.1.run(self.0);
    }
}

/// Gives the job back if the processor has neither set.
#[inline(always)]
pub(super) fn try_run<J: Job>(job: J) -> Option<J> {
    if let Some(simd) = *AVX_512 {
        simd.vectorize(Call(simd, job));
    } else if let Some(simd) = V3::try_new() {
        simd.vectorize(Call(simd, job));
    } else {
        return Some(job);
    }
    None
}

impl Instructions for V4 {
    const IS_ROOMY: bool = true;

    #[inline(always)]
    fn multiply_add(self, a: Pack, b: Pack, c: Pack) -> Pack {
        cast(self.avx512f._mm512_fmadd_ps(cast(a), cast(b), cast(c)))
    }

    #[inline(always)]
    fn gated(self, values: Pack, gate: Pack) -> Pack {
        let is_open = self.avx512f._mm512_cmp_ps_mask::<_CMP_GT_OQ>(cast(gate), self.avx512f._mm512_setzero_ps());
        cast(self.avx512f._mm512_maskz_mov_ps(is_open, cast(values)))
    }

    #[inline(always)]
    fn look_up(self, table: &[f32], index: &Words, out: &mut Floats) {
        let Ok(entries) = <[f32; 8]>::try_from(table) else { return V3::look_up(*self, table, index, out) };
        let (entries, index) = (cast([entries; 2]), cast_slice::<u32, __m512i>(&index.0));
        for (pack, &index) in out.packs_mut().iter_mut().zip(index) {
            *pack = cast(self.avx512f._mm512_permutexvar_ps(index, entries));
        }
    }

    #[inline(always)]
    fn scatter_add(self, values: &[Floats; 8], offset: &Words, table: &mut [[f32; 8]]) {
        V3::scatter_add(*self, values, offset, table);
    }
}

impl Instructions for V3 {
    #[inline(always)]
    fn multiply_add(self, a: Pack, b: Pack, c: Pack) -> Pack {
        let (a, b, c): ([__m256; 2], [__m256; 2], [__m256; 2]) = (cast(a), cast(b), cast(c));
        cast([self.fma._mm256_fmadd_ps(a[0], b[0], c[0]), self.fma._mm256_fmadd_ps(a[1], b[1], c[1])])
    }

    #[inline(always)]
    fn gated(self, values: Pack, gate: Pack) -> Pack {
        let (mut values, gate, avx): ([__m256; 2], [__m256; 2], _) = (cast(values), cast(gate), self.avx);
        for half in 0..2 {
            values[half] =
                avx._mm256_and_ps(values[half], avx._mm256_cmp_ps::<_CMP_GT_OQ>(gate[half], avx._mm256_setzero_ps()));
        }
        cast(values)
    }

    /// One permutation reads eight entries of the table, which is far quicker than a gather.
    #[inline(always)]
    fn look_up(self, table: &[f32], index: &Words, out: &mut Floats) {
        let (parts, index) = (table.as_chunks::<8>().0, cast_slice::<u32, __m256i>(&index.0));
        let mut found = [self.avx._mm256_setzero_ps(); LANES / 8];
        for vector in 0..LANES / 8 {
            found[vector] = self.avx2._mm256_permutevar8x32_ps(cast(parts[0]), index[vector]);
        }
        for (number, &part) in parts.iter().enumerate().skip(1) {
            let last_before = self.avx._mm256_set1_epi32(number as i32 * 8 - 1);
            for vector in 0..LANES / 8 {
                let beyond = self.avx2._mm256_cmpgt_epi32(index[vector], last_before);
                let entries = self.avx2._mm256_permutevar8x32_ps(cast(part), index[vector]);
                found[vector] = self.avx._mm256_blendv_ps(found[vector], entries, cast(beyond));
            }
        }
        out.0 = cast(found);
    }

    /// Transposes eight values of eight lanes, so that each lane's values take one addition.
    #[inline(always)]
    fn scatter_add(self, values: &[Floats; 8], offset: &Words, table: &mut [[f32; 8]]) {
        let avx = self.avx;
        for quad in 0..LANES / 4 {
            let mut rows = [avx._mm256_setzero_ps(); 4];
            for row in 0..4 {
                let (low, high) = (values[row].0.as_chunks::<4>().0[quad], values[row + 4].0.as_chunks::<4>().0[quad]);
                rows[row] = avx._mm256_set_m128(cast(high), cast(low));
            }
            let (a, b) = (avx._mm256_unpacklo_ps(rows[0], rows[1]), avx._mm256_unpacklo_ps(rows[2], rows[3]));
            let (c, d) = (avx._mm256_unpackhi_ps(rows[0], rows[1]), avx._mm256_unpackhi_ps(rows[2], rows[3]));
            let columns: [__m256; 4] = [
                avx._mm256_shuffle_ps::<0x44>(a, b),
                avx._mm256_shuffle_ps::<0xEE>(a, b),
                avx._mm256_shuffle_ps::<0x44>(c, d),
                avx._mm256_shuffle_ps::<0xEE>(c, d),
            ];
            for lane in 0..4 {
                let sum = &mut table[offset[quad * 4 + lane] as usize];
                *sum = cast(avx._mm256_add_ps(cast(*sum), columns[lane]));
            }
        }
    }
}
