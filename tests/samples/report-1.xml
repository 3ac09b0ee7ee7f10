<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="reachproof" tests="6" failures="2" errors="1" time="10.250">
    <testsuite name="locks/lock.reach" tests="2" errors="0" failures="0" time="0.006">
        <testcase name="mutex" classname="locks/lock.reach" time="0.004">
            <system-out>proved
invariant [inferred] : &lt; N | W | 0 &gt; \/ &lt; N | W | 1 &gt; from &lt; N | 0 | 0 &gt; .</system-out>
        </testcase>
        <testcase name="total" classname="locks/lock.reach" time="0.002">
            <system-out>conditional, as expected
rests on: fair
assumes: the equations of count terminate</system-out>
        </testcase>
    </testsuite>
    <testsuite name="locks/unfair.reach" tests="1" errors="0" failures="1" time="0.013">
        <testcase name="&lt;script&gt;" classname="locks/unfair.reach" time="0.013">
            <failure message="refuted" type="refuted">locks/unfair.reach:9
never [&lt;script&gt;] : &lt; N | W | 2 &gt; from &lt; N | 0 | 0 &gt; .
with N = 2
0 start        &lt; 2 | 0 | 0 &gt;
1 [ask]        &lt; 1 | 1 | 0 &gt;
2 [&lt;b&gt;&amp;&quot;\u{1b}[2J]  &lt; 1 | 0 | 1 &gt;
3 [barge]      &lt; 0 | 0 | 2 &gt;</failure>
        </testcase>
    </testsuite>
    <testsuite name="sums/gauss.reach" tests="2" errors="0" failures="1" time="10.001">
        <testcase name="closed-form" classname="sums/gauss.reach" time="10.000">
            <failure message="unknown" type="unknown">sums/gauss.reach:20
claim [closed-form] : &lt; N | 0 &gt; =&gt; &lt; 0 | S &gt; such that 2 * S = N * (N + 1) .
the time limit of 10 s was reached
open goal: &lt; N | S &gt; such that N &gt; 0</failure>
        </testcase>
        <testcase name="off-by-one" classname="sums/gauss.reach" time="0.001">
            <system-out>refuted, as expected
with N = 0</system-out>
        </testcase>
    </testsuite>
    <testsuite name="sums/typo.reach" tests="1" errors="1" failures="0" time="0.000">
        <testcase name="sums/typo.reach:4:12" classname="sums/typo.reach">
            <error message="there is no sort `Nta`" type="error">error: there is no sort `Nta`
 --&gt; sums/typo.reach:4:12
  |
4 |   op sum : Nta -&gt; Nat .
  |            ^^^
  |
  = help: did you mean `Nat`?</error>
        </testcase>
    </testsuite>
</testsuites>
