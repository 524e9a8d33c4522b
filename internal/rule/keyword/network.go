package keyword

import (
	"maps"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol/ike"
	"github.com/dpimatch/dpimatch/internal/protocol/kerberos"
	"github.com/dpimatch/dpimatch/internal/protocol/nfs"
)

// parseTicketEncryption reads krb5.ticket_encryption: "weak", "!weak", or a list of types by name or number.
func parseTicketEncryption(b *builder, value string) error {
	info := kerberos.TicketEncryption.Info()
	word, negated := cutNegation(unquote(value))
	holds := func(n int64) bool { return kerberos.IsWeak(n) != negated }
	if word != "weak" {
		var err error
		list := strings.Join(strings.FieldsFunc(unquote(value), isListSeparator), ",")
		if holds, err = parseNameList(list, info.Names, func(n, named int64) bool { return n == named }); err != nil {
			return err
		}
	}
	if b.takesSideOf(info.Directions) {
		b.numberGuard(kerberos.TicketEncryption, holds)
	}
	return nil
}

// parseChosenAttribute reads ike.chosen_sa_attribute, which is a name and a test: "alg_hash=2", "sa_key_length<256".
func parseChosenAttribute(b *builder, value string) error {
	info := ike.Chosen.Info()
	value = strings.ToLower(unquote(value))
	test := strings.TrimLeft(value, "abcdefghijklmnopqrstuvwxyz_")
	name := strings.TrimSuffix(value, test)
	index, ok := info.Names[name]
	if !ok {
		return unknownArgument(name, slices.Sorted(maps.Keys(info.Names))...)
	}
	c, err := b.comparison(test)
	if b.takesSideOf(info.Directions) {
		b.listGuard(ike.Chosen, positionTest(int(index), false, c.holds))
	}
	return err
}

// parseNFSProcedure reads nfs_procedure. A name stands for another number in each version, or for none.
func parseNFSProcedure(b *builder, value string) error {
	name, negated := cutNegation(strings.ToLower(unquote(value)))
	byVersion := map[int64]comparison{}
	for version, names := range nfs.Procedures {
		if n, ok := names[name]; ok {
			byVersion[version] = comparison{low: n, high: n, negated: negated}
		}
	}
	if len(byVersion) == 0 {
		c, err := b.inclusiveComparison(value)
		if err != nil {
			return err
		}
		for version := range nfs.Procedures {
			byVersion[version] = c
		}
	}
	b.needNumber(nfs.Procedure)
	b.guard(func(in *Input) bool {
		version, _ := in.number(nfs.Version)
		c, ok := byVersion[version]
		if !ok {
			return false
		}
		// Every compound has several operations, so "!write" must mean that none of them is one.
		procedures := in.Message.Numbers(nfs.Procedure)
		if c.negated {
			return !slices.ContainsFunc(procedures, func(n int64) bool { return !c.holds(n) })
		}
		return slices.ContainsFunc(procedures, c.holds)
	})
	return nil
}
