/** Unblocked Cholesky of a small matrix, in place. A pivot that is not positive leaves NaN or 0. */
export function choleskyTask(_task: i32, _workspace: usize, a: usize, step: i32, size: i32): void {
  for (let i = 0; i < size; i++) {
    const row = a + i * step;
    for (let j = 0; j <= i; j++) {
      const other = a + j * step;
      const column = j << 3;
      let sum = load<f64>(row + column);
      for (let k = 0; k < column; k += 8) sum -= load<f64>(row + k) * load<f64>(other + k);
      store<f64>(row + column, i === j ? sqrt<f64>(sum) : sum / load<f64>(other + column));
    }
  }
}
