package rulesets

import _ "embed" // for the starter rules

//go:embed starter.rules
var starterRules string

// Starter returns the built-in rules: common attacks and risky habits, chosen
// to stay quiet on ordinary traffic.
func Starter() Source { return Source{Name: "starter.rules", Text: starterRules} }
