package minimize

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
	"github.com/dpimatch/dpimatch/internal/testkit/need"
)

func TestAgreesWithOpenFst(t *testing.T) {
	need.Programs(t, "fstminimize") // Debian: libfst-tools
	r := seeded(1)
	for name, d := range map[string]*dfa.DFA{
		"trie":     must(dfa.FromWords(automata.Words(r, 2000, 5, 0, 9))),
		"inflated": automata.Inflate(r, automata.Random(r, 300, 16, 1, 1), 8),
		"partial":  automata.Random(r, 5000, 3, 1, 0.6),
		"ring":     automata.Inflate(r, automata.FibonacciRing(987), 3),
		"cycles":   automata.SimpleCycles(r, 3000, 12, 1),
		"bytes":    automata.Inflate(r, automata.Random(r, 5, 256, 1, 0.9), 3),
	} {
		dir, ours := t.TempDir(), minimal(t, d)
		writeFST(t, filepath.Join(dir, "in"), d)
		writeFST(t, filepath.Join(dir, "ours"), ours)
		script := exec.CommandContext(t.Context(), "sh", "-ec", `
			fstcompile --acceptor in | fstminimize >theirs.fst
			fstcompile --acceptor ours | fstequivalent - theirs.fst
			fstprint theirs.fst`)
		script.Dir, script.Stderr = dir, t.Output()
		text, err := script.Output()
		if err != nil {
			t.Fatalf("%s: not equivalent: %v", name, err)
		}
		theirs := must(dfa.ParseFST(string(text)))
		if theirs.Len() != ours.Len() || theirs.Transitions() != ours.Transitions() || !identical(minimal(t, theirs), ours) {
			t.Errorf("%s: OpenFst has %d states, we %d", name, theirs.Len(), ours.Len())
		}
	}
}

func writeFST(t *testing.T, path string, d *dfa.DFA) {
	t.Helper()
	var text strings.Builder
	if err := errors.Join(d.WriteFST(&text), os.WriteFile(path, []byte(text.String()), 0o666)); err != nil {
		t.Fatal(err)
	}
}
