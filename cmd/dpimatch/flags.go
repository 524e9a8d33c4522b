package main

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/base/typo"
)

func newFlagSet() *pflag.FlagSet {
	flags := pflag.NewFlagSet("dpimatch", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.SortFlags = false
	return flags
}

// parseFlags accepts every flag after one dash as well as after two.
func parseFlags(flags *pflag.FlagSet, args []string) error {
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if len(args[i]) < 2 || args[i][0] != '-' {
			continue
		}
		if bundled := unbundle(flags, args[i][1:]); bundled != nil {
			args = slices.Replace(args, i, i+1, bundled...)
			i += len(bundled) - 1
			continue
		}
		args[i] = "--" + strings.TrimPrefix(args[i][1:], "-")
		if flag := flags.Lookup(args[i][2:]); flag != nil && flag.NoOptDefVal == "" {
			i++ // the value may itself begin with a dash
		} else if args[i] == "--h" {
			args[i] = "--help"
		}
	}
	err := flags.Parse(args)
	if err == nil || errors.Is(err, pflag.ErrHelp) {
		return err
	}
	hint := ""
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		names := []string{"help"}
		for _, flag := range describeFlags(flags) {
			names = append(names, flag.name)
		}
		hint = typo.Hint("-", unknown.GetSpecifiedName(), slices.Values(names))
	}
	return usageErrorf("%s%s", oneDash.Replace(err.Error()), hint)
}

// unbundle turns "iv" into --i and --v. It returns nil if name is a flag itself, or if some
// letter of it is not a flag without a value.
func unbundle(flags *pflag.FlagSet, name string) (args []string) {
	if flags.Lookup(name) != nil {
		return nil
	}
	for _, letter := range name {
		flag := flags.Lookup(string(letter))
		if flag == nil || flag.NoOptDefVal == "" {
			return nil
		}
		args = append(args, "--"+flag.Name)
	}
	return args
}

// oneDash makes pflag's messages spell flags as the manual does.
var oneDash = strings.NewReplacer(": --", ": -", ` for "--`, ` for "-`)
