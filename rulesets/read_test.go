package rulesets

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var download = fstest.MapFS{
	"rules/a.rules":               {Data: []byte("alert ip (classtype:mine; sid:1;)")},
	"rules/more/B.RULES":          {Data: []byte("alert ip (sid:2;)\ninclude ../../outside.txt")},
	"rules/._a.rules":             {Data: []byte("\x00\x05\x16\x07\x00\x02")},
	"rules/LICENSE":               {Data: []byte("Not a rule.")},
	"rules/classification.config": {Data: []byte("config classification: mine,Mine,2")},
	"outside.txt":                 {Data: []byte("alert ip (sid:3;)")},
}

func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return name
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	w.Close()
	return out.String()
}

func tarOf(t *testing.T, files fs.FS) string {
	t.Helper()
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	if err := errors.Join(w.AddFS(files), w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestFoldersAndTarballs(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.CopyFS(".", download); err != nil {
		t.Fatal(err)
	}
	archive := tarOf(t, download)
	for _, paths := range [][]string{
		{"."}, {"rules/"}, {"rules", "rules/a.rules"},
		{writeFile(t, "a.tar", archive)}, {writeFile(t, "download", gzipped(archive))},
	} {
		set, err := Load(paths, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(sids(set), []uint32{1, 2}) || set.Rules[0].Classification != "Mine" || len(set.Skipped) > 0 {
			t.Errorf("%v: loaded %v, skipped %v", paths, sids(set), set.Skipped)
		}
		if again := Parse(set.Sources, set.Options); meaning(again.Rules[0]) != meaning(set.Rules[0]) {
			t.Errorf("%v: its sources give another set", paths)
		}
	}
}

func TestIncludes(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.CopyFS("etc", download); err != nil {
		t.Fatal(err)
	}
	writeFile(t, "etc/snort.conf", "var RULE_PATH rules\ninclude $RULE_PATH/classification.config\ninclude $RULE_PATH/a.rules\n"+
		"include snort.conf\ninclude gone.conf\n")
	sources, err := Read("etc/snort.conf")
	if err == nil || !strings.HasPrefix(err.Error(), "etc/snort.conf:5: cannot find") {
		t.Errorf("the error is %v", err)
	}
	if rule := only(t, Parse(sources, Options{})); rule.Classification != "Mine" {
		t.Errorf("got %+v", rule)
	}
	if sources, err := ReadConfig("etc/snort.conf"); err != nil || len(Parse(sources, Options{}).Rules) != 0 {
		t.Errorf("as configuration: %d sources, %v", len(sources), err)
	}
}

func TestUnreadableSourcesSpareTheRest(t *testing.T) {
	t.Chdir(t.TempDir())
	good := writeFile(t, "good.rules.gz", gzipped("alert ip (sid:1;)"))
	archive := gzipped(tarOf(t, download))
	for path, want := range map[string]string{
		"missing":   "missing: ",
		t.TempDir(): "holds no file named *.rules",
		writeFile(t, "capture", "\xd4\xc3\xb2\xa1\x02\x00\x04\x00\x00\x00\x00\x00"): "capture: not a text file",
		writeFile(t, "cut.tgz", archive[:len(archive)-4]):                           "cut short",
		writeFile(t, "other.tar", tarOf(t, fstest.MapFS{"a": {}})):                  "holds no file named *.rules",
	} {
		sources, err := Read(path, good)
		if err == nil || !strings.Contains(err.Error(), want) || len(sources) == 0 || sources[len(sources)-1].Name != good {
			t.Errorf("%s: %d sources, and %v", path, len(sources), err)
		}
	}
}

func TestSizeLimit(t *testing.T) {
	r := reader{room: 1000, seen: map[string]bool{}}
	r.file(writeFile(t, filepath.Join(t.TempDir(), "bomb.gz"), gzipped(strings.Repeat("#", 5000))), RuleFile)
	if !errors.Is(errors.Join(r.errs...), errTooLarge) || len(r.sources) > 0 {
		t.Errorf("%d sources, and %v", len(r.sources), r.errs)
	}
}

func TestPatterns(t *testing.T) {
	list := Source{Name: "list", Kind: PatternList, Text: "\ufeff# note\r\n7:/a/b//is \r\n\r\n /c/\r\nplain\r\nx:/d/\r\n9:/e/q"}
	patterns, problems := ParsePatterns(list)
	want := []Pattern{
		{ID: 7, Expr: "a/b/", Flags: "is", File: "list", Line: 2, Column: 4},
		{ID: 4, Expr: "c", File: "list", Line: 4, Column: 3},
	}
	if !slices.Equal(patterns, want) || len(problems) != 3 || !strings.HasPrefix(problems[2].Error(), "list:7:6: unknown flag 'q'") {
		t.Errorf("got %+v and %v", patterns, problems)
	}
	set := Parse([]Source{list, Pattern{ID: 7, Expr: "\";\r\n"}.Source()}, Options{Dialect: Suricata})
	if !slices.Equal(sids(set), []uint32{7, 4, 7}) || len(set.Skipped) != 3 {
		t.Fatalf("loaded %v, skipped %v", sids(set), set.Skipped)
	}
	if rule := set.Rules[2]; rule.Options[0].Value != "\"/\";\r\n/\"" || rule.Dialect != Snort3 {
		t.Errorf("the expression became %+v", rule)
	}
}
