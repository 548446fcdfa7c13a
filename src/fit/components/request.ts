import type { ComponentRequest } from "../../mvgp/components/choose.js";
import { MOST_COUPLED } from "../../mvgp/layout.js";
import { invalidOption } from "../../options.js";
import type { Settings } from "../options.js";

/** An option that is stated in the terms of single outputs, and so means nothing for a component. */
function obstacle({ noise, fixed, indirect }: Settings): string | undefined {
  if (noise !== "auto") return "noise";
  if (Object.values(fixed).some((value) => value !== undefined)) return "fixed";
  return indirect.evaluate && "indirect.evaluate";
}

/** Undefined if the outputs are to be modelled as they are. */
export function requestComponents(
  settings: Settings,
  outputs: number,
): ComponentRequest | undefined {
  const { components, coupling, latents, rank } = settings;
  if (components !== undefined && coupling === "independent") {
    throw invalidOption(
      'Option "components" cannot go with coupling "independent". Leave one out.',
    );
  }
  if (components === undefined && (coupling === "independent" || outputs <= MOST_COUPLED))
    return undefined;
  if (coupling === "auto" && (latents ?? rank) !== undefined) {
    throw invalidOption(
      'Options "latents" and "rank" do not apply to principal components. Give their number as "components".',
    );
  }
  const forced = components !== undefined || coupling !== "auto";
  const blocking = obstacle(settings);
  if (blocking && !forced) return undefined;
  if (blocking) {
    const cause =
      components === undefined
        ? `Coupling over ${MOST_COUPLED} outputs takes principal components, which`
        : 'Option "components"';
    const hint = blocking === "noise" ? ' Known noise can be given in "_sd" columns.' : "";
    throw invalidOption(
      `${cause} cannot go with "${blocking}", since that applies to single outputs. Leave one out.${hint}`,
    );
  }
  if (typeof components === "number" && components > outputs)
    throw invalidOption(`Option "components" can be at most the number of outputs, ${outputs}.`);
  const replaced =
    components === undefined
      ? `Coupling "${coupling}" takes at most ${MOST_COUPLED} outputs, so these ${outputs} share principal components instead.`
      : `Principal components are modelled one by one, so coupling "${coupling}" had no effect.`;
  return { count: components ?? "auto", forced, warnings: coupling === "auto" ? [] : [replaced] };
}

/** The settings under which every output, or component, has a model of its own. */
export function uncoupled(settings: Settings): Settings {
  return { ...settings, coupling: "independent", latents: undefined, rank: undefined };
}
