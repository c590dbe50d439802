// Putting an old line and its successor into one, with the words that went and came marked.
// A line becomes a list of parts, each [text] or [text, "del" or "ins"].

const SPACELESS = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}`;
// A number or a date is one word, with its currency sign and the marks between its digits.
const WORD = new RegExp(String.raw`(?:(?![${SPACELESS}])[\p{L}\p{M}\p{N}\p{Sc}]|(?<=\d)[-.,:/](?=\d))+|\s+|.`, "gsu");
// Aligning takes time and memory in proportion to the product of the two lengths.
const MOST_COMPARISONS = 40_000;

/** For each place in the two lists, how many words the rests have in common. */
function commonLengths(old, fresh) {
  const lengths = Array.from({ length: old.length + 1 }, () => new Uint16Array(fresh.length + 1));
  for (let i = old.length - 1; i >= 0; i--) {
    for (let j = fresh.length - 1; j >= 0; j--) {
      lengths[i][j] = old[i] === fresh[j] ? lengths[i + 1][j + 1] + 1 : Math.max(lengths[i + 1][j], lengths[i][j + 1]);
    }
  }
  return lengths;
}

/** Runs of {same, gone, come}: text that stayed, and then what was replaced after it. */
function align(old, fresh) {
  if (old.length * fresh.length > MOST_COMPARISONS) return [{ same: "", gone: old.join(""), come: fresh.join("") }];
  const lengths = commonLengths(old, fresh);
  const runs = [{ same: "", gone: "", come: "" }];
  for (let i = 0, j = 0; i < old.length || j < fresh.length;) {
    const run = runs.at(-1);
    if (old[i] !== fresh[j]) {
      if (j === fresh.length || (i < old.length && lengths[i + 1][j] >= lengths[i][j + 1])) run.gone += old[i++];
      else run.come += fresh[j++];
    } else if (run.gone || run.come) {
      runs.push({ same: "", gone: "", come: "" });
    } else {
      run.same += old[i++];
      j++;
    }
  }
  return runs;
}

/** A lone space or mark between two replacements would break one phrase into many. */
function joinNeighbours(runs) {
  const joined = [];
  for (const run of runs) {
    const last = joined.at(-1);
    if (last && (run.gone || run.come) && run.same.length < 3 && !/[\p{L}\p{N}]/u.test(run.same)) {
      last.gone += run.same + run.gone;
      last.come += run.same + run.come;
    } else {
      joined.push(run);
    }
  }
  return joined;
}

export function mergeWords(oldLine, newLine) {
  const [old, fresh] = [oldLine.match(WORD) ?? [], newLine.match(WORD) ?? []];
  const shorter = Math.min(old.length, fresh.length);
  let [head, tail] = [0, 0];
  while (head < shorter && old[head] === fresh[head]) head++;
  while (head + tail < shorter && old.at(-1 - tail) === fresh.at(-1 - tail)) tail++;
  const middle = joinNeighbours(align(old.slice(head, old.length - tail), fresh.slice(head, fresh.length - tail)));
  return [
    [old.slice(0, head).join("")],
    ...middle.flatMap(({ same, gone, come }) => [[same], [gone, "del"], [come, "ins"]]),
    [old.slice(old.length - tail).join("")],
  ].filter(([text]) => text);
}

/** From 0 to 1: the share of their words that two lines have in common, with all numbers counted alike. */
export function likeness(oldLine, newLine) {
  const words = (line) => new Set(line.slice(0, 2000).replace(/\d[-\d.,:/]*/g, "0").match(WORD)?.filter((word) => /[\p{L}\p{N}]/u.test(word)));
  const [old, fresh] = [words(oldLine), words(newLine)];
  return (2 * [...old].filter((word) => fresh.has(word)).length) / (old.size + fresh.size || 1);
}
