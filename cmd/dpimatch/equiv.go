package main

import (
	"context"
	"slices"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/workbench"
)

var equivCommand = command{
	name:     "equiv",
	summary:  "Tell whether two expressions or automata accept the same strings.",
	synopsis: "[flags] A B",
	examples: `
		dpimatch equiv 'a(ba)*' '(ab)*a'
		dpimatch equiv -search '/^GET .*\.php/i' '/^get .+\.php/i'
		dpimatch equiv big.fst small.fst`,
	statuses: "0 done, for either answer, 1 A or B could not be read or built, 2 wrong usage, 3 they differ, under -fail-on-difference.",
	setup:    setupEquiv,
}

func setupEquiv(flags *pflag.FlagSet) job {
	e := &workbench.Equivalence{Console: console()}
	operandFlag := func(isFile bool) func(string) error {
		return func(text string) error {
			e.Operands = append(e.Operands, workbench.Operand{Text: text, IsFile: isFile})
			return nil
		}
	}
	flags.BoolVar(&e.Search, "search", false, "compare the strings that hold a match anywhere, as a rule does; otherwise those that match as a whole")
	flags.Func("e", "take `EXPR` as A or B, even if it looks like a file or like /expr/flags", operandFlag(false))
	flags.Func("fst", "take the OpenFst text in `FILE` as A or B; an argument is read so if it names a file or ends in .fst", operandFlag(true))
	addTextFlags(flags, &e.TextFlags)
	flags.IntVar(&e.MaxStates, "max-states", 1_000_000, "build at most `N` states from an expression")
	failOnDifference := flags.Bool("fail-on-difference", false, "exit with status 3 if A and B differ")
	return func(ctx context.Context, args []string) error {
		if n := len(e.Operands) + len(args); n != 2 {
			return usageErrorf("equiv compares two expressions or files, not %d", n)
		}
		e.Operands = append(e.Operands, workbench.GuessOperands(args)...)
		if e.Operands[0] == e.Operands[1] && e.Operands[0] == (workbench.Operand{Text: "-", IsFile: true}) {
			return usageErrorf("only one of A and B can be standard input")
		}
		if e.Symbols == "-" && slices.Contains(e.Operands, workbench.Operand{Text: "-", IsFile: true}) {
			return usageErrorf("only one of A, B and -symbols can be standard input")
		} else if e.Symbols != "" {
			fileset.File{Path: e.Symbols}.Expect()
		}
		for _, operand := range e.Operands {
			if operand.IsFile {
				fileset.File{Path: operand.Text}.Expect()
			} else {
				warnOfExpression(operand.Text)
			}
		}
		if err := checkOutput(""); err != nil {
			return err
		}
		equal, err := e.Run(ctx)
		if err == nil && !equal && *failOnDifference {
			return statusAlerts
		}
		return err
	}
}
