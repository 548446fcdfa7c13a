import type { Gradient } from "../gp/covariance.js";
import { type Sites, VALUE } from "../gp/sites.js";
import type { Stationary } from "../gp/stationary.js";
import { type Matrix, radialFill, row, scope } from "../linalg/index.js";

/**
 * Adds the gradient of Σ Wᵢⱼ Kᵢⱼ over blocks with derivatives. For one pair of points, write the
 * weights (in units of the length scales) as w on value–value, v on derivative–value less
 * value–derivative, and M on derivative–derivative. With g = v·z − tr M and h = zᵀM z,
 *
 *     S = w F₀ + g F₁ − h F₂
 *     ∂S/∂z = (w F₁ + g F₂ − h F₃) z + e,   where e = F₁ v − F₂ (M + Mᵀ) z
 *
 * and since ℓ also scales the weights, ∂S/∂log ℓ = −z ∂S/∂z − z e + 2 F₁ diag M.
 */
export function addBlockGradient(
  base: Stationary,
  a: Sites,
  b: Sites,
  weights: Matrix,
  into: Gradient,
  lower: boolean,
): void {
  const { inverseLengths } = base;
  const { parameters, points } = into;
  const dims = inverseLengths.length;
  const [z, pull, v, mixed, own] = Array.from({ length: 5 }, () => new Float64Array(dims));
  const [w, stride, axes] = [weights.data, weights.stride, b.derivative];
  scope(() => {
    const [x, y] = [base.scaled(a.points), base.scaled(b.points)];
    const shapes = radialFill(base.radial(x, y, 4, lower));
    for (let p = 0; p < x.rows; p++) {
      const [f0, f1, f2, f3] = shapes.map((shape) => row(shape, p));
      for (let q = 0; q < (lower ? p + 1 : y.rows); q++) {
        for (let k = 0; k < dims; k++) {
          z[k] = x.data[p * dims + k] - y.data[q * dims + k];
          pull[k] = z[k] * inverseLengths[k];
          v[k] = mixed[k] = own[k] = 0;
        }
        // v, (M + Mᵀ) z and diag M are gathered without their own input's 1/ℓ.
        let plain = 0;
        const start = b.first[q];
        const end = b.first[q + 1];
        for (let i = a.first[p]; i < a.first[p + 1]; i++) {
          const axis = a.derivative[i];
          const at = i * stride;
          if (axis === VALUE) {
            for (let j = start; j < end; j++) {
              if (axes[j] === VALUE) plain += w[at + j];
              else v[axes[j]] -= w[at + j];
            }
            continue;
          }
          let along = 0;
          for (let j = start; j < end; j++) {
            const other = axes[j];
            const weight = w[at + j];
            if (other === VALUE) v[axis] += weight;
            else {
              along += weight * pull[other];
              mixed[other] += weight * pull[axis];
              if (other === axis) own[axis] += weight;
            }
          }
          mixed[axis] += along;
        }
        let g = 0;
        let h = 0;
        for (let k = 0; k < dims; k++) {
          own[k] *= inverseLengths[k] * inverseLengths[k];
          g += v[k] * pull[k] - own[k];
          h += 0.5 * mixed[k] * pull[k];
        }
        parameters[0] += plain * f0[q] + g * f1[q] - h * f2[q];
        const radial = plain * f1[q] + g * f2[q] - h * f3[q];
        for (let k = 0; k < dims; k++) {
          const e = (f1[q] * v[k] - f2[q] * mixed[k]) * inverseLengths[k];
          const slope = radial * z[k] + e;
          parameters[1 + k] += 2 * f1[q] * own[k] - z[k] * (slope + e);
          if (points) points.data[p * points.stride + k] += slope * inverseLengths[k];
        }
      }
    }
  });
}
