package matcher

import "testing"

func TestDollarEndOnly(t *testing.T) {
	for flags, want := range map[Flags]bool{0: true, DollarEndOnly: false, DollarEndOnly | Multiline: true} {
		db, err := Compile([]Pattern{{Expr: `ab$`, Flags: flags}}, Options{})
		if err != nil {
			t.Fatal(err)
		}
		got := false
		err = db.NewScanner().Scan([]byte("ab\n"), func(Match) bool {
			got = true
			return false
		})
		if err != nil || got != want {
			t.Errorf("flags %#x: matched %v, %v; want %v", flags, got, err, want)
		}
	}
}
