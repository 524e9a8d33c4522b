package detect

import (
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
