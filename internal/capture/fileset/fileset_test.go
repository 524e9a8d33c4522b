package fileset

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

func captureAt(delay time.Duration) *fstest.MapFile {
	var c synth.Capture
	c.Wait(delay)
	c.UDP("192.0.2.1:1", "192.0.2.2:2").Client("x")
	return &fstest.MapFile{Data: c.Pcap()}
}

func paths(files []File) string {
	var all []string
	for _, f := range files {
		all = append(all, filepath.ToSlash(f.Path)+map[bool]string{true: "?"}[f.IsIncidental])
	}
	return strings.Join(all, " ")
}

func TestListAndSort(t *testing.T) {
	t.Chdir(t.TempDir())
	err := os.CopyFS("d", fstest.MapFS{
		"a.pcap10": captureAt(time.Hour), "a.pcap9": captureAt(time.Hour), "sub/snort.log.1": captureAt(0),
		"a.pcap.sha256": {}, ".hidden/b.pcap": {}, ".c.pcap": {},
	})
	if err != nil {
		t.Fatal(err)
	}
	files, errs := List([]string{"-", "d", "gone", "d/a.pcap9"})
	if got := paths(files); got != "- d/a.pcap.sha256? d/a.pcap10 d/a.pcap9 d/sub/snort.log.1?" || len(errs) != 3 {
		t.Errorf("listed %s, and %v", got, errs)
	}
	for i, want := range []string{"warning: d/.c.pcap: passed over", "warning: d/.hidden/b.pcap: passed over", "gone: "} {
		if !strings.HasPrefix(filepath.ToSlash(fmt.Sprint(errs[i])), want) || IsFault(errs[i]) != (i == 2) {
			t.Errorf("got %v, want %s", errs[i], want)
		}
	}
	if got := paths(InOrderOfTime(files)); got != "d/sub/snort.log.1? d/a.pcap9 d/a.pcap10 - d/a.pcap.sha256?" {
		t.Errorf("sorted %s", got)
	}
}

func TestSharesAreDisjointEvenAndStable(t *testing.T) {
	var files []File
	for i := range 3000 {
		files = append(files, File{key: fmt.Sprint(i, ".pcap")})
	}
	seen := map[File]bool{}
	total := 0
	for index := range 3 {
		share, earlier := Share(files, index, 3), Share(files[1000:], index, 3)
		if len(share) < 900 || !slices.Equal(share[len(share)-len(earlier):], earlier) {
			t.Errorf("shard %d has %d files, or they depend on the others", index, len(share))
		}
		for _, f := range share {
			seen[f] = true
		}
		total += len(share)
	}
	if total != len(files) || len(seen) != len(files) {
		t.Errorf("the shards hold %d files, %d of them distinct", total, len(seen))
	}
}
