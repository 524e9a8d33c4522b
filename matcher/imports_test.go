package matcher_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/need"
)

// A program that only matches patterns must not pay for packets, rule files or metrics.
func TestLinksNothingOfTheInspector(t *testing.T) {
	const module = "github.com/dpimatch/dpimatch/"
	allowed := []string{
		module + "regex", module + "nfa", module + "dfa", module + "subset", module + "minimize", module + "matcher",
		module + "internal/base", module + "internal/codec", module + "internal/pattern",
		"github.com/bits-and-blooms/bitset", "github.com/dolthub/swiss", "github.com/dolthub/maphash",
		"github.com/zeebo/xxh3", "github.com/klauspost/cpuid/v2", "golang.org/x/sys/cpu",
	}
	need.Programs(t, "go")
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", ".").Output()
	linked := strings.Fields(string(out))
	if err != nil || !slices.Contains(linked, module+"subset") {
		t.Fatalf("go list gave %q and %v", linked, err)
	}
	for _, path := range linked {
		if !slices.ContainsFunc(allowed, func(root string) bool { return strings.HasPrefix(path+"/", root+"/") }) {
			t.Errorf("importing matcher links %s", path)
		}
	}
}
