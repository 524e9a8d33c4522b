package main

import (
	"context"
	"errors"

	"github.com/spf13/pflag"
)

var checkCommand = command{
	name: "check",
	setup: func(*pflag.FlagSet) job {
		return func(context.Context, []string) error { return errors.New("not built yet") }
	},
}
