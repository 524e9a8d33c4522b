package dfa

import (
	"strings"
	"testing"
)

func TestByteListString(t *testing.T) {
	allBut := func(skip string) (l byteList) {
		for b := range 256 {
			if strings.IndexByte(skip, byte(b)) < 0 {
				l = append(l, byte(b))
			}
		}
		return l
	}
	for want, list := range map[string]byteList{
		`a`:                  byteList("a"),
		`\x20`:               byteList(" "),
		`[ab]`:               byteList("ab"),
		`[0-3x]`:             byteList("0123x"),
		`[\x00\-\]\xfe\xff]`: byteList("\x00-]\xfe\xff"),
		`[^\n]`:              allBut("\n"),
		`any`:                allBut(""),
	} {
		if got := list.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWriteDOTEscapesAndLabels(t *testing.T) {
	d := mustParse(t, "0 1 35\n0 1 39\n0 1 93\n1\n")
	d.Labels[1] = []Label{{ID: 3}, {ID: 4, Late: true, AtEnd: true}}
	var text strings.Builder
	if err := d.WriteDOT(&text); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`0 -> 1 [label="[\"&amp;\\\\]"];`, `1 [shape=doublecircle, label="1\n#3\n#4 late at end"];`} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %s in\n%s", want, &text)
		}
	}
}
