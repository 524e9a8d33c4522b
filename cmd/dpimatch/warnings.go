package main

import "github.com/dpimatch/dpimatch/regex"

// warnOfExpression says where an expression is unlikely to mean what its writer did.
func warnOfExpression(expr string) {
	for _, w := range regex.Warnings(expr, 0) {
		warnf("warning: %s: %v", excerpt(expr), w)
	}
}
