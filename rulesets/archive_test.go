package rulesets

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

// texts takes names and contents in turn.
func texts(pairs ...string) fstest.MapFS {
	files := fstest.MapFS{}
	for pair := range slices.Chunk(pairs, 2) {
		files[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
	}
	return files
}

func TestWhatLiesAmongRules(t *testing.T) {
	rule := func(sid int) string { return fmt.Sprintf("alert ip (sid:%d;)", sid) }
	const suppress = "# ours\nsuppress gen_id 1, sig_id 1"
	tarball := tarOf(t, texts("a.rules", rule(1), "b.rules", rule(2), "c.rules", rule(3)))
	for name, c := range map[string]struct {
		files         fstest.MapFS
		configs       []string
		sids, warning string
	}{
		"a download":               {files: texts("a.rules", rule(9), "x.tar", tarball), sids: "[9 2 3]", warning: "1 of its files"},
		"one that was unpacked":    {files: texts("a.rules", rule(1), "b.rules", rule(2), "x.tar", tarball), sids: "[1 2]", warning: "unpacked here"},
		"a sealed archive":         {files: texts("a.rules", rule(1), "old-rules.7z", "7z\xbc\xaf\x27\x1c"), sids: "[1]", warning: "7z x"},
		"thresholds":               {files: texts("a.rules", rule(1), "threshold.config", suppress), sids: "[1]", warning: "holds thresholds"},
		"thresholds that are read": {files: texts("a.rules", rule(1), "threshold.config", suppress), configs: []string{"threshold.config"}, sids: "[1]"},
		"a folder to configure by": {files: texts("a.rules", rule(1), "suricata.yaml", "a: b"), configs: []string{"."}, sids: "[1]", warning: "suricata.yaml itself"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			if err := os.CopyFS(".", c.files); err != nil {
				t.Fatal(err)
			}
			rules, err := Read(".")
			configs, configErr := ReadConfig(c.configs...)
			if err != nil || configErr != nil {
				t.Fatal(err, configErr)
			}
			set := Parse(append(rules, configs...), Options{})
			if got := fmt.Sprint(sids(set)); got != c.sids || len(set.Warnings) != min(len(c.warning), 1) || !strings.Contains(fmt.Sprint(set.Warnings), c.warning) {
				t.Errorf("loaded %s, with the warnings %v", got, set.Warnings)
			}
		})
	}
}
