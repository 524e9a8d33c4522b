package detect

import (
	"net/netip"
	"os"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/rulesets"
)

func TestOldFileKeepsTheVariablesOfItsLua(t *testing.T) {
	f := file{sources: []rulesets.Source{
		{Name: "a.rules", Text: `alert udp any any -> any $WEB (content:"a"; sid:1;)`},
		{Name: "snort.lua", Kind: rulesets.ConfigFile, Text: "dofile('defaults.lua')\nONE = [[ 80\n81 ]]\nWEB = ONE .. ' 8080'\n"},
	}}
	c := codec.NewWriter(nil)
	f.codeSources(c)
	f.codeTables(c)
	rs, err := load(t.Context(), c.Data(), 2)
	if err != nil {
		t.Fatal(err)
	}
	if set := rs.Set(); len(set.Rules) != 1 || !set.Rules[0].DstPorts.Contains(81) || !set.Rules[0].DstPorts.Contains(8080) || len(set.Warnings) > 0 {
		t.Errorf("skipped %v, warnings %v", set.Skipped, set.Warnings)
	}
}

// The file was compiled from a snort.lua, with a policy, each kind of list, and a dataset for sid 5.
func TestVersion3KeepsItsSetup(t *testing.T) {
	data, err := os.ReadFile("testdata/version3.db")
	if err != nil {
		t.Fatal(err)
	}
	set := loadSample(t, data).Set()
	chosen := set.Rules[len(set.Rules)-1]
	if chosen.SID != 6 || chosen.Threshold() == nil || chosen.Threshold().Count != 2 || len(set.Unapplied) != 1 ||
		!strings.HasPrefix(chosen.Suppression(netip.IPv6Loopback(), netip.IPv6Unspecified()), "snort.lua:3: suppress") {
		t.Errorf("the last rule is %+v; unapplied: %v", chosen, set.Unapplied)
	}
}
