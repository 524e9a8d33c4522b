package detect

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/rulesets"
)

// Guesses says where a dialect was only guessed and the guess changes what a rule means.
// There is one problem for each keyword, at the first rule that it concerns.
func (rs *Ruleset) Guesses() []rulesets.Problem {
	type subject struct {
		keyword     string
		read, rival rulesets.Dialect
	}
	first, users := map[subject]rulesets.Problem{}, map[subject]map[*rulesets.Rule]bool{}
	for _, r := range rs.rules {
		for _, guess := range r.program.Guesses {
			option := r.optionOf(guess)
			s, place := subject{option.Name, r.Dialect, guess.Rival}, r.Problem(option.Offset, "")
			if users[s] == nil {
				users[s], first[s] = map[*rulesets.Rule]bool{}, place
			} else if compareProblems(place, first[s]) < 0 {
				first[s] = place
			}
			users[s][r.Rule] = true
		}
	}
	var problems []rulesets.Problem
	for s, problem := range first {
		where := ""
		if count := len(users[s]); count > 1 {
			where = fmt.Sprintf(" (in %d rules)", count)
		}
		problem.Cause = fmt.Sprintf("the dialect %v is a guess, and %v reads %s differently%s: choose with -dialect", s.read, s.rival, s.keyword, where)
		problems = append(problems, problem)
	}
	slices.SortFunc(problems, func(a, b rulesets.Problem) int {
		return cmp.Or(compareProblems(a, b), cmp.Compare(a.Cause, b.Cause))
	})
	return problems
}

func (r *Rule) optionOf(guess keyword.Guess) rulesets.Option {
	if guess.Option < 0 {
		return rulesets.Option{Name: "the header"}
	}
	return r.Options[guess.Option]
}
