package rulesets

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxListDepth bounds the nesting of lists and variables together. Real
// configurations reach about five.
const maxListDepth = 64

var errTooDeep = fmt.Errorf("lists and variables nest more than %d deep", maxListDepth)

// A selection is the value of a list: what it names, less what it negates.
// As in Snort and Suricata, a negation in an inner list or a variable holds
// for the whole of the outer list:
//
//	[1:10,[20:30,!5]]    include 1:10 and 20:30, exclude 5
type selection struct {
	include, exclude spans // with no include, everything is included
	// hasUnset marks a variable among the items that is unset or "any". It adds
	// everything to a list, and negated it takes nothing away: without a
	// configuration, $HOME_NET and !$HOME_NET both match any address.
	hasUnset bool
	// negated marks an item written with "!".
	negated bool
	spelling
}

// A spelling is what a list's text says beyond its members.
type spelling struct {
	intricate bool       // it has a negation or a range of addresses
	undefined []unsetUse // sorted, each once
}

func (s spelling) joined(other spelling) spelling {
	undefined := slices.Concat(s.undefined, other.undefined)
	slices.SortFunc(undefined, compareUses)
	return spelling{s.intricate || other.intricate, slices.Compact(undefined)}
}

func (s spelling) afterNegation() spelling {
	negated := spelling{intricate: true}
	for _, use := range s.undefined {
		negated.undefined = append(negated.undefined, unsetUse{use.name, true})
	}
	return negated
}

// A listReader evaluates the address or port fields of rule headers.
type listReader[Set any] struct {
	universe    spans // every address, or every port
	appendItem  func(to spans, text string) (spans, error)
	newSet      func(spans, spelling) *Set
	definition  func(variable string) (text string, isDefined bool, err error)
	variables   map[string]outcome[selection] // those evaluated so far, by name
	fields      map[string]outcome[*Set]      // likewise, by their text
	inExpansion []string                      // the variables being evaluated, to catch a cycle
}

type outcome[T any] struct {
	value T
	err   error
}

// set returns the set that a header field names.
func (r *listReader[Set]) set(field string) (*Set, error) {
	known, ok := r.fields[field]
	if !ok {
		var chosen selection
		if chosen, known.err = r.whole(field, 0); known.err == nil {
			members := r.members(chosen)
			known.value = r.newSet(members, chosen.spelling)
			if len(members) == 0 {
				known.err = fmt.Errorf("%s leaves nothing to match", quote(field))
			}
		}
		r.fields[field] = known
	}
	return known.value, known.err
}

func (r *listReader[Set]) members(s selection) spans {
	if s.include == nil || s.hasUnset {
		return r.universe.minus(s.exclude)
	}
	return s.include.minus(s.exclude)
}

// whole evaluates text as a list without its brackets.
func (r *listReader[Set]) whole(text string, depth int) (selection, error) {
	chosen, rest, err := r.list(text, depth)
	if err == nil && rest != "" {
		err = errors.New(`a "]" closes no list`)
	}
	return chosen, err
}

// list evaluates items up to a closing bracket or the end of text.
func (r *listReader[Set]) list(text string, depth int) (all selection, rest string, err error) {
	if depth > maxListDepth {
		return all, "", errTooDeep
	}
	var items []selection
	for {
		text = strings.TrimLeft(text, listSeparators)
		if text == "" || text[0] == ']' {
			break
		}
		var item selection
		if item, text, err = r.item(text, depth); err != nil {
			return all, "", err
		}
		items = append(items, item)
	}
	if len(items) == 0 {
		return all, "", errors.New("the list is empty")
	}
	return r.combine(items), text, nil
}

const listSeparators = ", \t\n\\"

func (r *listReader[Set]) combine(items []selection) selection {
	var all selection
	for _, item := range items {
		all.include = append(all.include, item.include...)
		all.exclude = append(all.exclude, item.exclude...)
		all.hasUnset = all.hasUnset || item.hasUnset
		all.spelling = all.joined(item.spelling)
	}
	all.include, all.exclude = merged(all.include), merged(all.exclude)
	if all.exclude == nil || len(r.members(all)) > 0 || slices.ContainsFunc(items, func(s selection) bool { return s.negated }) {
		return all
	}
	// A negation inside one item has cancelled all the others, as in
	// [$HOME_NET,$EXTERNAL_NET] where EXTERNAL_NET is !$HOME_NET. An empty set
	// cannot be what the author meant, so take the union of the items.
	var union spans
	for _, item := range items {
		union = append(union, r.members(item)...)
	}
	if union == nil {
		return all
	}
	return selection{include: merged(union), spelling: all.spelling}
}

func (r *listReader[Set]) item(text string, depth int) (item selection, rest string, err error) {
	rest = strings.TrimLeft(text, "! \t")
	negated := strings.Count(text[:len(text)-len(rest)], "!")%2 == 1
	if inner, isList := strings.CutPrefix(rest, "["); isList {
		if item, rest, err = r.list(inner, depth+1); err == nil && rest == "" {
			err = errors.New(`a "[" is never closed`)
		}
		rest = strings.TrimPrefix(rest, "]")
	} else {
		end := strings.IndexAny(rest, listSeparators+"[]")
		if end < 0 {
			end = len(rest)
		}
		item, err = r.word(rest[:end], depth)
		rest = rest[end:]
	}
	if negated {
		item = r.negate(item)
	}
	return item, rest, err
}

func (r *listReader[Set]) negate(item selection) selection {
	result := selection{spelling: item.afterNegation()}
	switch {
	case item.hasUnset:
		result.exclude, result.negated = item.include.minus(item.exclude), true
	case item.include == nil:
		result.include = item.exclude
	default:
		result.exclude, result.negated = r.members(item), true
	}
	return result
}

func (r *listReader[Set]) word(text string, depth int) (selection, error) {
	if strings.EqualFold(text, "any") {
		return selection{include: r.universe}, nil
	}
	if name, isVariable := strings.CutPrefix(text, "$"); isVariable {
		return r.variable(name, depth)
	}
	include, err := r.appendItem(nil, text)
	return selection{include: merged(include), spelling: spelling{intricate: strings.Contains(text, "-")}}, err
}

func (r *listReader[Set]) variable(name string, depth int) (selection, error) {
	if known, ok := r.variables[name]; ok {
		return known.value, known.err
	}
	if slices.Contains(r.inExpansion, name) {
		return selection{}, fmt.Errorf("$%s is defined in terms of itself", name)
	}
	text, isDefined, err := r.definition(name)
	if err != nil {
		return selection{}, err
	}
	r.inExpansion = append(r.inExpansion, name)
	value, err := r.whole(text, depth+1)
	r.inExpansion = r.inExpansion[:len(r.inExpansion)-1]
	if errors.Is(err, errTooDeep) {
		return value, err // not remembered: used at a lesser depth, the variable may be fine
	}
	if err != nil {
		err = fmt.Errorf("in $%s: %w", name, err)
	}
	if slices.Equal(r.members(value), r.universe) {
		value = selection{hasUnset: true, spelling: value.spelling}
	}
	if !isDefined {
		value.undefined = []unsetUse{{name: name}}
	}
	r.variables[name] = outcome[selection]{value, err}
	return value, err
}
