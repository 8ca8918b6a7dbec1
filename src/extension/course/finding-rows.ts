/** What the Race Search view shows for a report. */
import { basename } from "../../formats/paths";
import type { LaunchArguments, Place } from "../../adapter/protocol";
import type { ProgramReport, ReportedFinding } from "../../formats/check-report";
import { describeAccess, type RacingAccess } from "../../formats/race";
import { counted } from "../../formats/wording";
import type { TreeRow } from "../views/row-tree";

export interface FindingRow extends TreeRow<FindingRow> {
  readonly kind?: "finding";
  readonly launch?: LaunchArguments;
  readonly place?: Place;
}

export function describeRun({ launch: { cores, seed } }: ReportedFinding): string {
  return `seed ${seed} on ${counted(cores, "core")}`;
}

export function findingRows({ findings }: ProgramReport): FindingRow[] {
  return findings.map((finding, index) => {
    const { message, advice, severity, place, cause, race, launch, runs } = finding;
    const children: FindingRow[] = [
      {
        id: `${index}/replay`,
        label: `Replay ${describeRun(finding)}`,
        description: `found in ${counted(runs, "run")}`,
        icon: { name: "debug-alt" },
        launch,
      },
      ...(place
        ? [placeRow(`${index}/place`, place, race ? "where the protection is missing" : "where it shows")]
        : []),
      ...(cause?.place && !race ? [placeRow(`${index}/cause`, cause.place, cause.message)] : []),
      ...(race?.accesses.map((access, side) => accessRow(`${index}/access ${side}`, access)) ?? []),
    ];
    return {
      id: String(index),
      label: message,
      tooltip: [message, cause?.message, advice].filter(Boolean).join("\n\n"),
      icon: { name: severity, color: `list.${severity}Foreground` },
      kind: "finding",
      launch,
      children,
    };
  });
}

function accessRow(id: string, access: RacingAccess<Place>): FindingRow {
  const frames = access.stack.flatMap(({ function: name, place }, depth) =>
    place ? [placeRow(`${id}/${depth}`, place, name)] : [],
  );
  const label = describeAccess(access);
  return { id, label, tooltip: label, icon: { name: access.kind === "write" ? "edit" : "eye" }, children: frames };
}

function placeRow(id: string, place: Place, description: string): FindingRow {
  return {
    id,
    label: `${basename(place.path)}:${place.line}`,
    description,
    tooltip: description,
    icon: { name: "go-to-file" },
    place,
  };
}
