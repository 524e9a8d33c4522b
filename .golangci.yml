version: "2"
linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - forbidigo
    - gocritic
    - misspell
    - modernize
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    # The layers, from the bottom. Each may import, of this module, only what it lists. Tests may
    # import anything. No entry of a list may be a prefix of another: depguard tries only the nearest.
    depguard:
      rules:
        base: # knows nothing of the domain
          list-mode: lax
          files: ["!$test", "${config-path}/internal/base/**"]
          deny: &module
            - pkg: github.com/dpimatch/dpimatch/
              desc: it is not among the layers below this one
          allow:
            - github.com/dpimatch/dpimatch/internal/base
        values: # what passes between stages, and the form of compiled files
          list-mode: lax
          files: ["!$test", "${config-path}/internal/traffic/**", "${config-path}/internal/codec/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
        automata: # from a regex to a minimal DFA
          list-mode: lax
          files:
            - "!$test"
            - "${config-path}/regex/**"
            - "${config-path}/nfa/**"
            - "${config-path}/dfa/**"
            - "${config-path}/subset/**"
            - "${config-path}/minimize/**"
            - "${config-path}/internal/pattern/**"
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/pattern
            - github.com/dpimatch/dpimatch/regex
            - github.com/dpimatch/dpimatch/nfa
            - github.com/dpimatch/dpimatch/dfa
        matcher: # many patterns at once; it knows nothing of packets or rules
          list-mode: lax
          files: ["!$test", "${config-path}/matcher/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/codec
            - github.com/dpimatch/dpimatch/internal/pattern
            - github.com/dpimatch/dpimatch/regex
            - github.com/dpimatch/dpimatch/nfa
            - github.com/dpimatch/dpimatch/dfa
            - github.com/dpimatch/dpimatch/subset
            - github.com/dpimatch/dpimatch/minimize
            - github.com/dpimatch/dpimatch/matcher
        rulesets: # rule files to plain values
          list-mode: lax
          files: ["!$test", "${config-path}/rulesets/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/pattern/backtrack
            - github.com/dpimatch/dpimatch/internal/pattern/flagletter
            - github.com/dpimatch/dpimatch/regex
            - github.com/dpimatch/dpimatch/rulesets/internal
            - github.com/dpimatch/dpimatch/internal/pattern/patternlist
        capture: # bytes in
          list-mode: lax
          files: ["!$test", "${config-path}/internal/capture/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/traffic
            - github.com/dpimatch/dpimatch/internal/capture
        packet: # frames to ordered bytes; it gets frames from traffic, not from capture
          list-mode: lax
          files: ["!$test", "${config-path}/internal/packet/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/traffic
            - github.com/dpimatch/dpimatch/internal/packet
        protocol: # ordered bytes to messages
          list-mode: lax
          files: ["!$test", "${config-path}/internal/protocol/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/traffic
            - github.com/dpimatch/dpimatch/internal/protocol
        rule: # messages to hits
          list-mode: lax
          files: ["!$test", "${config-path}/internal/rule/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/codec
            - github.com/dpimatch/dpimatch/internal/traffic
            - github.com/dpimatch/dpimatch/internal/packet/anomaly
            - github.com/dpimatch/dpimatch/internal/packet/decode
            - github.com/dpimatch/dpimatch/internal/pattern
            - github.com/dpimatch/dpimatch/internal/protocol
            - github.com/dpimatch/dpimatch/internal/rule
            - github.com/dpimatch/dpimatch/regex
            - github.com/dpimatch/dpimatch/minimize
            - github.com/dpimatch/dpimatch/matcher
            - github.com/dpimatch/dpimatch/rulesets
        worker: # runs packet, protocol and rule for a share of the flows
          list-mode: lax
          files: ["!$test", "${config-path}/internal/worker/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/traffic
            - github.com/dpimatch/dpimatch/internal/packet
            - github.com/dpimatch/dpimatch/internal/protocol
            - github.com/dpimatch/dpimatch/internal/rule
        inspect: # packets in, alerts out
          list-mode: lax
          files: ["!$test", "${config-path}/inspect/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/traffic
            - github.com/dpimatch/dpimatch/internal/capture
            - github.com/dpimatch/dpimatch/internal/packet
            - github.com/dpimatch/dpimatch/internal/protocol
            - github.com/dpimatch/dpimatch/internal/rule
            - github.com/dpimatch/dpimatch/internal/worker
            - github.com/dpimatch/dpimatch/minimize
            - github.com/dpimatch/dpimatch/rulesets
        sensor: # the running program; an alert carries all that output needs, so no frame is parsed here
          list-mode: lax
          files: ["!$test", "${config-path}/internal/sensor/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/traffic
            - github.com/dpimatch/dpimatch/internal/capture
            - github.com/dpimatch/dpimatch/internal/sensor
            - github.com/dpimatch/dpimatch/minimize
            - github.com/dpimatch/dpimatch/rulesets
            - github.com/dpimatch/dpimatch/inspect
        workbench: # minimize and equiv
          list-mode: lax
          files: ["!$test", "${config-path}/internal/workbench/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/pattern
            - github.com/dpimatch/dpimatch/internal/rule
            - github.com/dpimatch/dpimatch/internal/workbench
            - github.com/dpimatch/dpimatch/regex
            - github.com/dpimatch/dpimatch/nfa
            - github.com/dpimatch/dpimatch/dfa
            - github.com/dpimatch/dpimatch/subset
            - github.com/dpimatch/dpimatch/minimize
            - github.com/dpimatch/dpimatch/rulesets
        command: # flags, help and wiring
          list-mode: lax
          files: ["!$test", "${config-path}/cmd/**"]
          deny: *module
          allow:
            - github.com/dpimatch/dpimatch/internal/base
            - github.com/dpimatch/dpimatch/internal/codec
            - github.com/dpimatch/dpimatch/internal/capture/fileset
            - github.com/dpimatch/dpimatch/internal/capture/overwrite
            - github.com/dpimatch/dpimatch/internal/pattern/flagletter
            - github.com/dpimatch/dpimatch/internal/sensor
            - github.com/dpimatch/dpimatch/internal/workbench
            - github.com/dpimatch/dpimatch/regex
            - github.com/dpimatch/dpimatch/minimize
            - github.com/dpimatch/dpimatch/matcher
            - github.com/dpimatch/dpimatch/rulesets
            - github.com/dpimatch/dpimatch/inspect
        one-place-chooses-an-engine:
          files: ["!$test", "${config-path}/internal/rule/**", "!${config-path}/internal/rule/pcre/**"]
          deny:
            - pkg: github.com/dpimatch/dpimatch/internal/pattern/backtrack
              desc: go through internal/rule/pcre
            - pkg: github.com/dpimatch/dpimatch/internal/pattern/literal
              desc: go through internal/rule/pcre
            - pkg: github.com/dpimatch/dpimatch/internal/pattern/shape
              desc: go through internal/rule/pcre
        keywords-run-no-matcher:
          files: ["!$test", "${config-path}/internal/rule/keyword/**"]
          deny:
            - pkg: github.com/dpimatch/dpimatch/matcher
              desc: go through internal/rule/pcre
        one-lru-list:
          deny:
            - pkg: container/list
              desc: use internal/base/lru
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^(rapid\.(Check|MakeCheck)|quick\.Check(Equal)?)$
          msg: use seeded.Check, so that a failure repeats
        - pattern: ^rand\.(Int\w*|Uint\w*|\w*Float\d+|N|Perm|Shuffle|Read|Reader|Text)$
          msg: draw from rand.New with a fixed seed, so that a failure repeats
        - pattern: ^testing\.(T|TB|F)\.Skip(f|Now)?$
          msg: use package need, so that CI can refuse the skip
  exclusions:
    presets:
      - std-error-handling
    rules:
      - linters: [forbidigo]
        path-except: _test\.go$|internal/testkit/
      - linters: [forbidigo]
        path: internal/testkit/(need|seeded)/
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
run:
  allow-parallel-runners: true
