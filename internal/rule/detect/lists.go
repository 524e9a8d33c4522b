package detect

import (
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// ListOptions say where lists may be read. Package inspect, which exports the same fields, explains them.
type ListOptions struct {
	Folders []string
	GeoIP   string

	archive list.Archive // a compiled file's, in place of all files
}

func (o *ListOptions) library(set *rulesets.Set) *list.Library {
	config := list.Config{Folders: o.Folders}
	for _, l := range set.Lists {
		switch file := (list.File{Name: l.Path, From: l.File, Trusted: l.Trusted}); l.Setting {
		case "reputation-categories-file":
			config.Categories = file
		case "reputation-files":
			config.Reputation = append(config.Reputation, file)
		case "geoip-database":
			config.Countries = file
		default:
			config.Datasets = append(config.Datasets, keyword.ConfiguredDataset(l, file))
		}
	}
	if o.GeoIP != "" {
		config.Countries = list.File{Name: o.GeoIP, Trusted: true}
	}
	return list.NewLibrary(config, o.archive)
}

// Lists returns the lists that the rules consult.
func (rs *Ruleset) Lists() *list.Library { return rs.lists }

// Lookups is what a hit has to do with datasets.
type Lookups = keyword.Lookups

// Mask hides, in a copy of bytes that an alert is to show, the sensitive data that the rule looks for.
func (r *Rule) Mask(data []byte) { r.program.Mask(data) }

// followFile takes the hashes and the type of a file that comes in pieces, if a rule asks for them.
func (d *Detector) followFile(m *traffic.Message) {
	if d.eval.LongFile = nil; d.fileNeeds == (keyword.FileNeeds{}) || m.Memo == nil {
		return
	}
	notes := notesOf(m.Memo)
	if notes.file == nil {
		notes.file = new(keyword.LongFile)
	}
	if isLost := d.eval.AddPiece(notes.file, &d.fileNeeds); isLost {
		d.countCut(m)
	}
}

// ExplainSetRefusal notes that an option on a changing dataset has kept a hit from being an alert.
func (rs *Ruleset) ExplainSetRefusal(r *Rule, failed *list.Test, o threshold.Occasion) {
	for _, x := range rs.explanations {
		if x.rule == r.Rule && !x.stopped.Load() {
			option := r.Options[failed.Option]
			x.noteSilence("Silenced by "+option.Name+":"+option.Value+";", "matches", sighting{o.Time, o.Src, o.Dst})
		}
	}
}
