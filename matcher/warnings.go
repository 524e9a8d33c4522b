package matcher

import "github.com/dpimatch/dpimatch/regex"

// Warnings lists the places where a pattern compiles, but is unlikely to mean what
// its writer did: each class that holds a character of several bytes, as [é] does.
func (db *Database) Warnings() []*PatternError {
	var warnings []*PatternError
	for i := range db.patterns {
		p := &db.patterns[i]
		if p.has(Literal | Combination) {
			continue
		}
		for _, w := range regex.Warnings(p.Expr, regex.Flags(p.Flags&syntaxFlags)) {
			warnings = append(warnings, newPatternError(p, i, w))
		}
	}
	return warnings
}
