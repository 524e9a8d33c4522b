package main

import (
	"fmt"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/dpimatch/dpimatch/matcher"
)

func TestFilter(t *testing.T) {
	const list = "1:/^(?=.*admin)GET/\n2:/user\\Rpass/\n3:/a++b/\n4:/bye$/\n"
	db, err := matcher.CompileList(t.Context(), strings.NewReader(list), matcher.Options{History: 300})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ in, out, err string }{
		{"GET /index\nadmin", "GET /index\nadmin", "<nil>"},
		{"GET /admin/x", "GET /admi", "blocked: pattern 1 matches up to byte 3"},
		{"user\r\npass 1", "user\r\npas", "blocked: pattern 2 matches up to byte 10"},
		{"aab..", "aa", "blocked: pattern 3 matches up to byte 3"},
		{"bye", "bye", "blocked: pattern 4 matches up to byte 3"},
		{"GET" + strings.Repeat("/", 400), "GET" + strings.Repeat("/", 297), "pattern 1: " + matcher.ErrHistory.Error()},
	} {
		var out strings.Builder
		if err := filter(db, &out, iotest.OneByteReader(strings.NewReader(c.in))); out.String() != c.out || fmt.Sprint(err) != c.err {
			t.Errorf("%q: passed %q with the error %v", c.in, &out, err)
		}
	}
}
