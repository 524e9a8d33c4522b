package folder

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

func TestListFollowsLinksOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	err := os.CopyFS(".", fstest.MapFS{"d/m/a": {}, "d/m.x": {}, "d/.h/b": {}, "d/.h/deep/c": {}, "d/.e": {}, "other/f": {}})
	if err != nil {
		t.Fatal(err)
	}
	for link, target := range map[string]string{"d/alias": "m", "d/m/up": "..", "d/one": "../other", "d/two": "../other", "d/z": "gone"} {
		if err := os.Symlink(target, link); err != nil {
			t.Fatal(err)
		}
	}
	var got []string
	for _, e := range List("d") {
		got = append(got, filepath.ToSlash(e.Path)+map[bool]string{true: "?"}[e.IsHidden]+map[bool]string{true: "!"}[e.Err != nil])
	}
	if got, want := strings.Join(got, " "), "d/.e? d/.h/b? d/m/a d/m.x d/one/f d/z!"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
