name: pump
title: Booster pump delivers too little water
unit: min
notes: All figures are illustrative. They are made up to show what strategy adaptive can do.
no_fault: 4
confidence: 0.9
causes:
  - id: suction
    title: Suction side
    causes:
      - id: strainer
        title: Clogged strainer
        weight: 30
        cost: 6
        after: [isolate]
        question: Is the strainer basket clogged?
        how: Open the strainer and hold the basket against the light.
        fix: Clean the basket and renew its gasket.
        fix_after: [isolate]
      - id: air-leak
        title: Air leak in the suction line
        weight: 18
        cost: 8
        without: [isolate]
        miss: 0.15
        repeats: 2
        question: Is foam drawn into any joint of the suction line?
        how: With the pump running, coat each joint with shaving foam.
        fix: Reseal the joint, and vent the pump.
        fix_after: [isolate]
  - id: wet-end
    title: Inside the pump
    causes:
      - id: impeller
        title: Worn impeller
        weight: 14
        cost: 35
        after: [isolate]
        question: Are the vanes or the wear ring worn?
        how: Pull the back of the pump, and measure the gap at the wear ring.
        fix: Replace the impeller and the wear ring.
        fix_after: [isolate]
      - id: rotation
        title: Motor turns the wrong way
        weight: 5
        cost: 3
        without: [isolate]
        question: Does the fan turn the way that the arrow points?
        how: Switch off, and watch the motor's fan as it runs down.
        fault_if: no
        fix: Have an electrician swap two phases.
        fix_after: [isolate]
  - id: discharge
    title: Discharge side
    causes:
      - id: check-valve
        title: Check valve stuck half shut
        weight: 12
        fix: Free or replace the check valve.
        fix_after: [isolate]
      - id: burst
        title: Leak in the buried main
        weight: 9
        fix: Have the main traced and repaired.
        fix_after: [isolate]
overlaps:
  - {causes: [strainer, air-leak], weight: 5}
  - {causes: [air-leak, impeller], weight: 3}
tests:
  - id: isolate
    title: Lock the motor out, and close both valves
    cost: 5
    revert: Open both valves, and take the lock off
    revert_cost: 3
  - id: noise
    title: Listen for cavitation
    detects: [suction]
    cost: 1
    without: [isolate]
    miss: 0.2
    false_alarm: 0.1
    question: Does the pump rattle as if it held gravel?
  - id: shut-off-head
    title: Pressure against a closed valve
    detects: [air-leak, wet-end]
    cost: 4
    without: [isolate]
    miss: 0.05
    false_alarm: 0.03
    repeats: 2
    question: Does the gauge reach the shut-off pressure on the nameplate?
    how: Close the discharge valve for at most ten seconds.
    reading_min: 4.8
    plausible_min: -1
    plausible_max: 16
    reading_unit: bar
    fault_if: no
  - id: current
    title: Motor current
    detects: [strainer, check-valve, rotation]
    cost: 2
    without: [isolate]
    miss: 0.05
    false_alarm: 0.05
    repeats: 2
    question: Is the current well below that on the nameplate?
    reading_min: 6.5
    plausible_min: 0
    plausible_max: 60
    reading_unit: A
    how: Read it on the starter's display, with a tap open.
  - id: meter
    title: Flow with every tap shut
    detects: [burst]
    cost: 10
    without: [isolate]
    question: Does the water meter turn with every tap shut?
  - id: pressure-drop
    title: Pressure across the check valve
    detects: [check-valve]
    cost: 12
    without: [isolate]
    miss: 0.02
    false_alarm: 0.02
    question: Does the pressure drop by more than 0.5 bar across the check valve?
    reading_max: 0.5
    plausible_min: -1
    plausible_max: 16
    reading_unit: bar
