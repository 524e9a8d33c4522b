package rulesets

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestWideClassesGetWarnings(t *testing.T) {
	set := Parse([]Source{
		{Name: "rules", Text: `alert tcp any any -> any any (pcre:"/caf[eé]/i"; sid:1;)
alert tcp any any -> any any (content:"[é]"; pcre:"/café/"; sid:2;)
# alert tcp any any -> any any (pcre:"/[é]/"; sid:3;)`},
		{Name: "list", Kind: PatternList, Text: "4:/[é]/F\n5:/a[€]/\n"},
	}, Options{})
	var got []string
	for _, w := range set.Warnings {
		if strings.HasPrefix(w.Cause, "a class matches one byte") {
			got = append(got, fmt.Sprintf("%s:%d:%d", w.File, w.Line, w.Column))
		}
	}
	if want := []string{"rules:1:31", "list:2:6"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
