package jsontext

import (
	"encoding/json"
	"testing"
	"unicode/utf8"
)

func TestWhatIsEmptyIsLeftOut(t *testing.T) {
	var w Writer
	got := w.Document(func() {
		w.Object("a", func() { w.List("b", func() { w.String("", "") }) })
		w.Number("n", 0)
		w.Flag("off", false)
		w.List("list", func() {
			w.Bytes("", []byte("é\xff\x1b{"))
			w.Object("", func() { w.Flag("on", true) })
		})
	})
	if want := `{"n":0,"list":["é\\xff\u001b{",{"on":true}]}`; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzText(f *testing.F) {
	f.Add("plain \"quoted\" \\ \n \u202e \U000e0001")
	f.Add("\xc3[")
	f.Fuzz(func(t *testing.T, text string) {
		var w Writer
		var read struct{ S, B string }
		out := w.Document(func() { w.String("S", text); w.Bytes("B", []byte(text)) })
		if err := json.Unmarshal(out, &read); err != nil || !utf8.Valid(out) || utf8.ValidString(text) && (read.S != text || read.B != text) {
			t.Errorf("%q became %s: %v", text, out, err)
		}
	})
}
