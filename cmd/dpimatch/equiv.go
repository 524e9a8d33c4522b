package main

import (
	"context"
	"errors"

	"github.com/spf13/pflag"
)

var equivCommand = command{
	name: "equiv",
	setup: func(*pflag.FlagSet) job {
		return func(context.Context, []string) error { return errors.New("not built yet") }
	},
}
