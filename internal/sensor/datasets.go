package sensor

import (
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/inspect"
)

// openDatasets gives the engines the datasets of earlier runs, or says which will be lost.
func (r *run) openDatasets(rules *inspect.Ruleset) (err error) {
	if r.StateFolder != "" {
		if r.Engine.Datasets, err = inspect.OpenDatasets(r.StateFolder, rules); err != nil {
			return fmt.Errorf("-state-dir: %w", err)
		}
		return nil
	}
	if names := rules.SavedDatasets(); len(names) > 0 {
		r.Warn(fmt.Errorf("warning: without -state-dir, these datasets are not saved: %s", strings.Join(names, ", ")))
	}
	if len(r.input.rings) > 1 { // each has an engine
		r.Engine.Datasets = new(inspect.Datasets)
	}
	return nil
}
