package rulesets

import (
	"strings"

	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/regex"
)

// warnOfWideClasses points out each class, such as [é], that holds a character of several bytes.
func (r *resolver) warnOfWideClasses(d *draft) {
	for _, option := range d.Options {
		if option.Name != "pcre" && option.Name != "regex" {
			continue
		}
		expr, letters := option.Value, ""
		if first, last := strings.IndexByte(expr, '/'), strings.LastIndexByte(expr, '/'); first < last {
			expr, letters = expr[first+1:last], expr[last+1:]
		}
		for _, w := range regex.Warnings(expr, flagletter.ParseSyntax[regex.Flags](letters)) {
			offset := option.Offset
			if d.isPattern() {
				offset = w.Offset
			}
			r.set.Warnings = append(r.set.Warnings, d.Problem(offset, w.Cause))
		}
	}
}
