/** Entry i of a vector. */
export function get(values: usize, i: i32): f64 {
  return load<f64>(values + (i << 3));
}

export function set(values: usize, i: i32, value: f64): void {
  store<f64>(values + (i << 3), value);
}
