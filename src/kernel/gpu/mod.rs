use super::*;
pub(super) struct GpuKernel;
impl GpuKernel {
    pub fn new(environment: Environment, cells: Cells, _: &Compute) -> Result<cpu::CpuKernel> {
        Ok(cpu::CpuKernel::new(environment, cells))
    }
}
