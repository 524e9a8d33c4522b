package keyword

import (
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/rulesets"
)

// applyConfiguration adds the suppress and threshold lines that hold for the rule, once its own options are read.
func (b *builder) applyConfiguration() {
	b.Suppression = b.rule.Suppression
	t := b.rule.Threshold()
	if t == nil {
		return
	}
	asSnort := dialect.SnortPeriods.In(t.Dialect)
	replacesFilter := !asSnort && b.endsInFilter()
	b.Rates = slices.DeleteFunc(b.Rates, func(r threshold.Rate) bool { return (r.Kind == threshold.AfterCount) == replacesFilter })
	if t.Count >= 0 {
		b.Rates = append(b.Rates, threshold.Rate{
			Kind: rateKinds[t.Type], Track: tracks[t.Track], Count: t.Count, Period: time.Duration(t.Seconds) * time.Second,
			AsSnort: asSnort, MissesFirst: asSnort && t.Type == "both", Origin: t.Origin,
		})
	}
}

// endsInFilter reports whether the last of the rule's rates, as written, is a detection_filter.
func (b *builder) endsInFilter() bool {
	filter := slices.IndexFunc(b.rule.Options, isFilter)
	return filter >= 0 && !slices.ContainsFunc(b.rule.Options[filter:], func(o rulesets.Option) bool { return o.Name == "threshold" })
}
