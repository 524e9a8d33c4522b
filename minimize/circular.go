package minimize

// primitiveRoot returns the shortest word of which word is a power.
func primitiveRoot(word []int32) []int32 {
	// border[i] is the length of the longest proper prefix that ends word[:i+1].
	border := make([]int32, len(word))
	for i, k := 1, int32(0); i < len(word); i++ {
		for k > 0 && word[i] != word[k] {
			k = border[k-1]
		}
		if word[i] == word[k] {
			k++
		}
		border[i] = k
	}
	if period := len(word) - int(border[len(word)-1]); len(word)%period == 0 {
		return word[:period]
	}
	return word
}

// leastRotation returns where the least rotation of a primitive word begins.
// When two candidates differ after k letters, neither the greater nor the k
// places after it can be the least, so the time is linear.
func leastRotation(word []int32) int {
	n := len(word)
	around := func(i int) int32 {
		if i >= n {
			i -= n
		}
		return word[i]
	}
	i, j := 0, 1
	for k := 0; j < n; {
		switch a, b := around(i+k), around(j+k); {
		case a == b:
			k++
		case a < b:
			j, k = j+k+1, 0
		default:
			i, j, k = max(i+k+1, j), max(i+k+1, j)+1, 0
		}
	}
	return i
}
