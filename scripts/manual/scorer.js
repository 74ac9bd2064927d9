// Sphinx's own weights, except that a heading which matches the whole query comes first. Otherwise
// it ties with every page that has one of the query's words in some heading.
var Scorer = {
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
  score: ([, , , , score, , kind]) => (kind === "title" ? score + 15 : score),
};
