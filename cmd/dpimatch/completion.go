package main

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/pflag"
)

var completionCommand = command{
	name:     "completion",
	summary:  "Print a script that completes these commands and flags in a shell.",
	synopsis: "(bash | zsh | fish)",
	examples: "source <(dpimatch completion bash)",
	statuses: plainStatuses,
	setup: func(*pflag.FlagSet) job {
		return func(_ context.Context, args []string) error {
			scripts := map[string]func() string{"bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion}
			if len(args) != 1 || scripts[args[0]] == nil {
				return usageErrorf("completion needs one argument: bash, zsh or fish")
			}
			_, err := fmt.Print(scripts[args[0]]())
			return err
		}
	},
}

var (
	asides    = regexp.MustCompile(` \([^)]*\)`)
	listItems = regexp.MustCompile(`(?:^|[,;] or |, | or )([a-z][a-z0-9-]*)`)
)

// choices returns the names that a usage lists after "VALUE: ", joined by spaces.
func (f flagHelp) choices() string {
	_, list, found := strings.Cut(asides.ReplaceAllString(f.usage, ""), " "+f.value+": ")
	if !found || f.value == "" || f.takesFile() {
		return ""
	}
	var names []string
	for _, item := range listItems.FindAllStringSubmatch(list, -1) {
		names = append(names, item[1])
	}
	return strings.Join(names, " ")
}

func (f flagHelp) takesFile() bool { return f.value == "FILE" || f.value == "PATH" }

func commandNames() string {
	var names []string
	for _, c := range commands[1:] {
		names = append(names, c.name)
	}
	return strings.Join(names, " ")
}

func bashCompletion() string {
	var values, flags strings.Builder
	for _, c := range commands {
		var names []string
		for _, f := range c.flags() {
			names = append(names, "-"+f.name)
			switch {
			case f.takesFile():
				fmt.Fprintf(&values, "\t%s:-%s) compopt -o default; return ;;\n", c.name, f.name)
			case f.value != "":
				fmt.Fprintf(&values, "\t%s:-%s) words='%s' ;;\n", c.name, f.name, f.choices())
			}
		}
		fmt.Fprintf(&flags, "\t\t%s:-*) words='%s -help' ;;\n", c.name, strings.Join(names, " "))
	}
	return fmt.Sprintf(`_dpimatch() {
	local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} command= words= dash=
	[[ $COMP_CWORD -gt 1 && ${COMP_WORDS[1]} != -* ]] && command=${COMP_WORDS[1]}
	[[ $word == --* ]] && dash=- word=${word#-}
	case $command:${previous/#--/-} in
%s	*)
		case $command:$word in
%s		:*) [[ $COMP_CWORD -eq 1 ]] && words='%s' ;;
		completion:*) words='bash zsh fish' ;;
		*) compopt -o default; return ;;
		esac
	esac
	COMPREPLY=($(compgen -P "$dash" -W "$words" -- "$word"))
}
complete -F _dpimatch dpimatch
`, &values, &flags, commandNames())
}

func zshCompletion() string {
	escape := strings.NewReplacer(`'`, `'\''`, `\`, `\\`, `[`, `\[`, `]`, `\]`).Replace
	var cases strings.Builder
	for _, c := range commands {
		fmt.Fprintf(&cases, "'%s') _arguments", c.name)
		for _, f := range c.flags() {
			action := ""
			switch {
			case f.takesFile():
				action = ":file:_files"
			case f.choices() != "":
				action = ":choice:(" + f.choices() + ")"
			case f.value != "":
				action = ":value: "
			}
			fmt.Fprintf(&cases, " \\\n\t'*-%s[%s]%s'", f.name, escape(f.usage), action)
		}
		switch c.name {
		case "":
			fmt.Fprintf(&cases, " '1::command:(%s)' ;;\n", commandNames())
		case "completion":
			cases.WriteString(" '1:shell:(bash zsh fish)' ;;\n")
		default:
			cases.WriteString(" '*:file:_files' ;;\n")
		}
	}
	return `#compdef dpimatch
local command=
if (( CURRENT > 2 )) && [[ $words[2] != -* ]]; then
	command=$words[2]
	shift words
	(( CURRENT-- ))
fi
case $command in
` + cases.String() + "esac\n"
}

func fishCompletion() string {
	escape := strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace
	var script strings.Builder
	script.WriteString("complete -c dpimatch -n '__fish_seen_subcommand_from completion' -f -a 'bash zsh fish'\n")
	for _, c := range commands {
		within := "not __fish_seen_subcommand_from " + commandNames()
		if c.name != "" {
			within = "__fish_seen_subcommand_from " + c.name
			fmt.Fprintf(&script, "complete -c dpimatch -n __fish_use_subcommand -f -a %s -d '%s'\n", c.name, escape(c.summary))
		}
		for _, f := range c.flags() {
			value := ""
			if f.takesFile() {
				value = " -r -F"
			} else if f.value != "" {
				value = " -x -a '" + f.choices() + "'"
			}
			fmt.Fprintf(&script, "complete -c dpimatch -n '%s' -o %s%s -d '%s'\n", within, f.name, value, escape(f.usage))
		}
	}
	return script.String()
}
