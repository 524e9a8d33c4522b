package minimize

// components calls finish for each strongly connected component of g, after all
// those that it leads to. It is Tarjan's algorithm. A component's states are in
// the order of discovery, which for a simple cycle is the order along it.
func (g *graph) components(finish func(component []state) error) error {
	const unseen = 0
	done := int32(g.len() + 1)
	// low starts as a state's height on the stack, from one, and falls to the
	// lowest that it is known to reach.
	low := make([]int32, g.len())
	low[g.start] = 1
	stack := append(make([]state, 0, g.len()), g.start)
	path := append(make([]visit, 0, g.len()), visit{g.start, g.first[g.start]})
	for len(path) > 0 {
		top := &path[len(path)-1]
		s := top.state
		if top.arc < g.first[s+1] {
			if t := g.target[top.arc]; low[t] == unseen {
				stack, path = append(stack, t), append(path, visit{t, g.first[t]})
				low[t] = int32(len(stack))
			} else {
				low[s] = min(low[s], low[t])
				top.arc++
			}
			continue
		}
		path = path[:len(path)-1]
		if bottom := low[s] - 1; stack[bottom] == s {
			for _, member := range stack[bottom:] {
				low[member] = done
			}
			if err := finish(stack[bottom:]); err != nil {
				return err
			}
			stack = stack[:bottom]
		}
	}
	return nil
}
