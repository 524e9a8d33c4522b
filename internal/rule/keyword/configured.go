package keyword

import (
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/rulesets"
)

// ApplyConfiguration adds the suppress and threshold lines that hold for the rule.
func (p *Program) ApplyConfiguration() {
	p.Suppression = p.rule.Suppression
	t := p.rule.Threshold()
	if t == nil || p.Silent {
		return
	}
	asSnort := dialect.SnortPeriods.In(t.Dialect)
	replacesFilter := !asSnort && p.endsInFilter()
	p.FilterDecidesBits = p.FilterDecidesBits && !replacesFilter
	p.Rates = slices.DeleteFunc(p.Rates, func(r threshold.Rate) bool { return (r.Kind == threshold.AfterCount) == replacesFilter })
	if t.Count >= 0 {
		p.Rates = append(p.Rates, threshold.Rate{
			Kind: rateKinds[t.Type], Track: tracks[t.Track], Count: t.Count, Period: time.Duration(t.Seconds) * time.Second,
			AsSnort: asSnort, MissesFirst: asSnort && t.Type == "both", Origin: t.Origin,
		})
	}
}

// endsInFilter reports whether the last of the rule's rates, as written, is a detection_filter.
func (p *Program) endsInFilter() bool {
	filter := slices.IndexFunc(p.rule.Options, isFilter)
	return filter >= 0 && !slices.ContainsFunc(p.rule.Options[filter:], func(o rulesets.Option) bool { return o.Name == "threshold" })
}
