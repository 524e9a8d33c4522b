package sandbox

import (
	"errors"
	"reflect"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

// One instruction can allocate without bound in three ways: a concatenation, a table made of
// many values, and a store at a high index, since gopher-lua fills the array below it. So a
// script is rewritten to call guards, which are local variables whose names no script can spell:
//
//	a .. b .. c    (concat)(a, b, c, true)
//	{[k] = v}      (table)({[(key)(k, true)] = v})
//	t[k] = v       (store)(t, true)[k] = v
//
// The last argument keeps a call before it from giving several values.
var guardNames = []string{"(concat)", "(table)", "(key)", "(store)"}

func (b *Box) guards() []lua.LGFunction {
	return []lua.LGFunction{b.concat, b.newTable, b.newKey, b.store}
}

// About what gopher-lua allocates.
const (
	tableBytes = 1536
	fieldBytes = 128
	slotBytes  = 16 // of a table's array
)

const (
	maxNesting = 1000
	// maxLookups bounds the time to compile: gopher-lua finds a constant by comparing it with all before it.
	maxLookups = 1 << 30
)

// A rewriter puts the guards into a syntax tree.
type rewriter struct {
	constants map[string]int // the order in which they first appear
	lookups   int
	err       error
}

func guarded(chunk []ast.Stmt) ([]ast.Stmt, error) {
	r := rewriter{constants: map[string]int{}}
	r.walk(reflect.ValueOf(chunk), 0)
	receive := &ast.LocalAssignStmt{Names: guardNames, Exprs: []ast.Expr{&ast.Comma3Expr{}}}
	return append([]ast.Stmt{receive}, chunk...), r.err
}

// walk rewrites the nodes below v, the innermost first. Package ast has no walker.
func (r *rewriter) walk(v reflect.Value, depth int) {
	if depth > maxNesting {
		r.err = errors.New("the Lua nests too deeply")
		return
	}
	switch v.Kind() {
	case reflect.Interface:
		if !v.IsNil() {
			r.walk(v.Elem(), depth+1)
			v.Set(reflect.ValueOf(rewritten(v.Interface())))
		}
	case reflect.Pointer:
		r.walk(v.Elem(), depth)
	case reflect.Struct:
		for _, field := range v.Fields() {
			r.walk(field, depth)
		}
	case reflect.Slice:
		for i := range v.Len() {
			r.walk(v.Index(i), depth)
		}
	case reflect.String:
		if r.constants[v.String()] == 0 {
			r.constants[v.String()] = len(r.constants) + 1
		}
		if r.lookups += r.constants[v.String()]; r.lookups > maxLookups {
			r.err = errors.New("too many different names and values for one file of Lua: split it, with include")
		}
	}
}

func rewritten(node any) any {
	switch node := node.(type) {
	case *ast.StringConcatOpExpr:
		if chain, ok := node.Rhs.(*ast.FuncCallExpr); ok && calls(chain, "(concat)") {
			return call("(concat)", node, append([]ast.Expr{node.Lhs}, chain.Args...)...)
		}
		return call("(concat)", node, node.Lhs, node.Rhs, &ast.TrueExpr{})
	case *ast.TableExpr:
		guardKeys(node)
		return call("(table)", node, node)
	case *ast.AssignStmt:
		for _, target := range node.Lhs {
			if field, ok := target.(*ast.AttrGetExpr); ok {
				field.Object = call("(store)", field, field.Object, &ast.TrueExpr{})
			}
		}
	}
	return node
}

// guardKeys guards the keys that may be numbers. Constant ones share an array,
// so it is enough to guard each that is the highest so far, for what it adds.
func guardKeys(table *ast.TableExpr) {
	highest := 0
	for _, field := range table.Fields {
		var paid ast.Expr = &ast.TrueExpr{}
		switch key := field.Key.(type) {
		case nil, *ast.StringExpr:
			continue
		case *ast.NumberExpr:
			if n, err := strconv.Atoi(key.Value); err == nil && n <= highest {
				continue
			} else if err == nil && n < lua.MaxArrayIndex {
				paid, highest = &ast.NumberExpr{Value: strconv.Itoa(highest)}, n
			}
		}
		field.Key = call("(key)", field.Key, field.Key, paid)
	}
}

func call(guard string, at ast.PositionHolder, args ...ast.Expr) *ast.FuncCallExpr {
	c := &ast.FuncCallExpr{Func: &ast.IdentExpr{Value: guard}, Args: args, AdjustRet: true}
	c.SetLine(at.Line())
	c.SetLastLine(at.LastLine())
	return c
}

func calls(c *ast.FuncCallExpr, guard string) bool {
	name, ok := c.Func.(*ast.IdentExpr)
	return ok && name.Value == guard
}

func (b *Box) concat(l *lua.LState) int {
	right := l.Get(-2)
	for i := l.GetTop() - 2; i > 0; {
		from := i + 1
		for from > 1 && lua.LVCanConvToString(right) && lua.LVCanConvToString(l.Get(from-1)) {
			from--
		}
		if from > i {
			right, i = concatByMetamethod(l, l.Get(i), right), i-1
			continue
		}
		var pieces []string
		for j := from; j <= i; j++ {
			pieces = append(pieces, l.Get(j).String())
		}
		right, i = b.join(append(pieces, right.String()), ""), from-1
	}
	l.Push(right)
	return 1
}

func concatByMetamethod(l *lua.LState, left, right lua.LValue) lua.LValue {
	for _, operand := range []lua.LValue{left, right} {
		if method := l.GetMetaField(operand, "__concat"); method != lua.LNil {
			return callForOne(l, method, left, right)
		}
	}
	l.RaiseError("cannot concatenate %s and %s", left.Type(), right.Type())
	return nil
}

func callForOne(l *lua.LState, function lua.LValue, args ...lua.LValue) lua.LValue {
	_ = l.CallByParam(lua.P{Fn: function, NRet: 1}, args...) // unprotected, it fails by panicking
	defer l.Pop(1)
	return l.Get(-1)
}

func (b *Box) join(pieces []string, separator string) lua.LString {
	for _, piece := range pieces {
		b.charge(len(piece) + len(separator))
	}
	return lua.LString(strings.Join(pieces, separator))
}

func (b *Box) newTable(l *lua.LState) int {
	table := l.CheckTable(1)
	b.charge(tableBytes)
	table.ForEach(func(_, _ lua.LValue) { b.charge(fieldBytes) })
	b.places[table] = b.here()
	return 1
}

func (b *Box) newKey(l *lua.LState) int {
	b.chargeKey(l.Get(1), int(lua.LVAsNumber(l.Get(2))))
	l.SetTop(1)
	return 1
}

// chargeKey charges for a key in a table whose array has a length.
func (b *Box) chargeKey(key lua.LValue, length int) {
	b.charge(fieldBytes)
	if n, ok := key.(lua.LNumber); ok && n > lua.LNumber(length) && n < lua.LNumber(lua.MaxArrayIndex) {
		b.charge((int(n) - length) * slotBytes)
	}
}

// store returns a stand-in for a table, which charges for what is assigned to it.
func (b *Box) store(l *lua.LState) int {
	target, meta := l.Get(1), l.CreateTable(0, 1)
	meta.RawSetString("__newindex", l.NewFunction(func(l *lua.LState) int {
		key, length := l.Get(2), 0
		// With a metatable, the value may go to any other table.
		if table, ok := target.(*lua.LTable); ok && key.Type() == lua.LTNumber && table.Metatable == lua.LNil {
			length = table.Len()
		}
		b.chargeKey(key, length)
		l.SetTable(target, key, l.Get(3))
		return 0
	}))
	l.Push(&lua.LUserData{Metatable: meta})
	return 1
}
