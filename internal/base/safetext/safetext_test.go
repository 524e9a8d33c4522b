package safetext

import "testing"

func TestString(t *testing.T) {
	for text, want := range map[string]string{
		`café \d`: `café \d`, "a\x1b[2J\n\x7f": `a\x1b[2J\x0a\x7f`, "\xffa": `\xffa`, "\u009b": `\xc2\x9b`, "\u202e": `\xe2\x80\xae`,
	} {
		if got := String(text); got != want {
			t.Errorf("%q became %s, want %s", text, got, want)
		}
	}
}

func TestBytes(t *testing.T) {
	if got, want := Bytes([]byte("a\\\r\n\t\x00é")), `a\\\r\n\t\x00\xc3\xa9`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
