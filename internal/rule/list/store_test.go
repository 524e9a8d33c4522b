package list

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func decide(t *testing.T, s *Store, set *Dataset, command Command, keys ...string) Verdict {
	t.Helper()
	q := Query{Tests: []Test{{Dataset: set, Command: command}}}
	for _, key := range keys {
		q.Keys = append(q.Keys, []byte(key))
	}
	v, err := s.Decide([]Query{q})
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// openRun starts a run with one set of strings, whose state is in a folder.
func openRun(t *testing.T, folder, file string) (*Store, *Dataset, error) {
	t.Helper()
	d := Declaration{Name: "seen", Type: String, Load: File{Name: file}, Save: file, IsState: true}
	library, store := NewLibrary(Config{Datasets: []Declaration{d}}, nil), new(Store)
	set, err := library.Dataset(d)
	if err == nil {
		err = store.Open(folder, library)
	}
	return store, set, err
}

func TestStoreAgreesWithAMapAcrossRuns(t *testing.T) {
	random, folder, want := rand.New(rand.NewPCG(3, 4)), t.TempDir(), map[string]bool{}
	for range 10 {
		store, set, err := openRun(t, folder, "sub/seen")
		if err != nil {
			t.Fatal(err)
		}
		for range 300 {
			key, command := fmt.Sprint(random.IntN(40)), IsSet+Command(random.IntN(4))
			holds := want[key] == (command == IsSet || command == Unset)
			if command == Set || command == Unset {
				want[key] = command == Set
			}
			if got := decide(t, store, set, command, key).Failed == nil; got != holds {
				t.Fatalf("command %d on %s: %t", command, key, got)
			}
		}
		if err := store.Save(); err != nil {
			t.Fatal(err)
		}
	}
	if files, _ := os.ReadDir(filepath.Join(folder, "sub")); len(files) != 1 {
		t.Errorf("the folder holds %v", files)
	}
}

func TestSetTakesTheFirstNewValueAndStopsAtItsMemcap(t *testing.T) {
	store, set := new(Store), &Dataset{Declaration: Declaration{Type: String, Memcap: 2 * (1 + changeSize)}}
	for i, want := range []string{"true false", "true false", "false true"} {
		if v := decide(t, store, set, Set, "a", "b", "c"); fmt.Sprint(v.Failed == nil, v.Full) != want {
			t.Errorf("match %d: %+v, want %s", i, v, want)
		}
	}
}

func TestStateStaysInItsFolder(t *testing.T) {
	top := t.TempDir()
	folder := filepath.Join(top, "state")
	writeFiles(t, top, map[string]string{"outside": "YQ==\n", "state/damaged": "not base64\n"})
	link(t, "../outside", filepath.Join(folder, "out"))
	link(t, "..", filepath.Join(folder, "up"))
	for _, name := range []string{"../outside", filepath.Join(top, "outside"), "out", "up/new", "damaged"} {
		if _, _, err := openRun(t, folder, name); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

func TestReputationOfTheSmallestNetwork(t *testing.T) {
	folder := t.TempDir()
	writeFiles(t, folder, map[string]string{
		"categories": "1,Bad,bad hosts, and worse\n2,Good,good hosts\n",
		"first":      "ip,cat,score\n10.0.0.0/8,1,10\n10.1.2.3/16,1,0\n10.1.0.1,1,30\n10.9.9.9,2,40\n2001:db8::/32,1,50\n",
		"second":     "10.1.0.1,1,127\n",
	})
	config := Config{Folders: []string{folder}, Categories: File{Name: "categories"}, Reputation: []File{{Name: "first"}, {Name: "second"}}}
	library := NewLibrary(config, nil)
	bad, err := library.Category("Bad")
	if err != nil {
		t.Fatal(err)
	}
	for address, want := range map[string]string{
		"10.9.9.9": "10 true", "10.1.9.9": "0 true", "10.1.0.1": "127 true", "11.0.0.1": "0 false", "2001:db8::1": "50 true", "a00::": "0 false",
	} {
		if got := fmt.Sprint(bad.Score(netip.MustParseAddr(address))); got != want {
			t.Errorf("%s: %s, want %s", address, got, want)
		}
	}
	if _, err := library.Category("Ugly"); err == nil || !strings.Contains(err.Error(), `no "Ugly"`) {
		t.Errorf("an unknown category: %v", err)
	}
}
