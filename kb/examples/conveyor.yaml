name: conveyor
title: Belt conveyor does not run
unit: min
notes: >-
  All figures are illustrative. They are made up to show what strategy repair can do.
  It is no instruction for a real machine.
no_fault: 3
causes:
  - id: stop-cord
    title: Emergency stop cord pulled
    weight: 24
    fix: Walk the line, make sure that it is clear, and reset the stop cord
    fix_cost: 2
    fix_without: [lock-out]  # the safety relay resets only with the power on
  - id: photo-eye
    title: Dirty photo eye
    weight: 22
    fix: Wipe the photo eye and its reflector
    fix_cost: 1
    fix_chance: 0.9
    fix_without: [lock-out]  # both are outside the guards, and the eye's lamp shows when it is clean
  - id: jam
    title: Jam at the tail pulley
    weight: 16
    cost: 2
    after: [guard]
    question: Is something wedged between the belt and the tail pulley?
    fix: Clear the jam
    fix_cost: 6
  - id: fuse
    title: Blown control fuse
    weight: 12
    cost: 3
    after: [lock-out]
    question: Does the control fuse conduct?
    fault_if: no
    how: Take the fuse out, and measure across it.
    fix: Replace the control fuse
    fix_cost: 1
  - id: drive
    title: Drive
    causes:
      - {id: contactor, title: Worn contactor, weight: 9}
      - {id: overload, title: Faulty overload relay, weight: 6}
      - id: motor
        title: Burnt motor
        weight: 4
        cost: 8
        after: [lock-out]
        question: Do the three windings have the same resistance?
        fault_if: no
        fix: Replace the motor
        fix_cost: 75
tests:
  - id: lock-out
    title: Switch off, and lock the conveyor out
    cost: 3
    revert: Take the lock off, and switch on
    revert_cost: 2
  - id: guard
    title: Take the tail guard off
    cost: 4
    after: [lock-out]
    revert: Fit the tail guard
    revert_cost: 4
  - id: lamp
    title: Status lamp
    question: What does the lamp on the panel show?
    cost: 0.5
    without: [lock-out]
    answers:
      - {id: dark, title: It is dark, when: [fuse]}
      - {id: red, title: Steady red, when: {jam: 0.9, overload: 1, motor: 0.8}}
      - {id: blinking, title: Blinking amber, when: {stop-cord: 1, photo-eye: 0.7}}
      - {id: green, title: Steady green}
repairs:
  - id: starter
    title: Swap the motor starter
    cost: 20
    after: [lock-out]
    how: The starter holds the contactor and the overload relay. Set the relay to the motor's current.
    fixes: {contactor: 1, overload: 0.95}
retest:
  cost: 1
  question: Does the belt run when you press start?
  fault_if: no
escalate: {cost: 120, title: Call the maker's service}
symptoms:
  - id: stopped
    title: How it stopped
    question: How did the belt stop?
    answers:
      - id: suddenly
        title: At once, without a sound
        seen: {stop-cord: 22, photo-eye: 6, jam: 1, fuse: 11, contactor: 2, overload: 3, motor: 1}
      - id: labouring
        title: It slowed down, squealed or smelled hot
        seen: {stop-cord: 1, photo-eye: 1, jam: 14, overload: 1, motor: 6}
      - id: on-and-off
        title: It kept stopping and starting
        seen: {stop-cord: 1, photo-eye: 15, jam: 1, fuse: 1, contactor: 7, overload: 2}
