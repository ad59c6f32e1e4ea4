name: vacuum
title: Vacuum cleaner does not work properly
unit: min
notes: >-
  The weights are real: 2,674 repairs at community events from 2013 to 2021, by fault type.
  Source: Open Repair Alliance, DustUp, fault types assigned by its volunteers, CC BY-SA 4.0.
  The groups, questions, fixes and minutes are model-labelled estimates, not measurements.
  The keywords, in English, Dutch and German, are model-labelled too.
causes:
  - id: airflow
    title: Air does not get through
    cost: 1
    without: [open-case]
    question: Does the motor run normally while the suction is weak?
    how: Switch on and hold your palm over the nozzle.
    causes:
      - id: blockage
        title: Blockage
        keywords: [blocked, clogged, no suction, poor suction, not sucking, verstopt, zuigt niet,
          verstopft, saugt nicht]
        weight: 297
        cost: 3
        question: Is something stuck in the air path?
        how: Unplug it. Shine a torch through the nozzle, the tube, the hose and the inlet.
        fix: Push the blockage out with a blunt rod.
      - id: filter
        title: Filter
        keywords: [dirty filter, weak suction, blows dust, zuigt slecht]
        weight: 123
        cost: 2
        question: Is a filter clogged, torn or missing?
        how: Take out the motor filter and the exhaust filter, and hold them up to the light.
        fix: Wash and dry the filter, or replace it.
      - id: hose
        title: Hose/tube/pipe
        keywords: [hose, tube, pipe, wand, slang, buis, Schlauch, Rohr]
        weight: 70
        cost: 2
        question: Is the hose or the tube split or loose?
        how: Stretch the hose and look closely at both ends.
        fix: Cut the hose back and refit its cuff, or replace it.
      - id: dustbag
        title: Dustbag/canister
        keywords: [bag, bin, dust container, stofzak, Beutel]
        weight: 39
        cost: 1
        question: Is the bag or canister full, torn or badly seated?
        fix: Empty or replace it, and check its seal.
  - id: outside
    title: A part on the outside is broken
    cost: 1
    without: [open-case]
    question: Does it run and suck well, but a part on the outside is broken?
    how: Push it over the floor and look at it from all sides.
    causes:
      - id: casing
        title: External damage
        keywords: [handle, casing, cracked, lid, catch, handvat, deksel, Griff, Gehäuse]
        weight: 80
        cost: 1
        question: Is the casing, the handle or a catch broken?
        fix: Glue, screw or replace the broken part.
      - id: brush
        title: Brush
        keywords: [brush bar, beater, belt, not spinning, borstel, Bürste]
        weight: 41
        cost: 2
        question: Does the brush roll turn freely and have its bristles?
        fault_if: no
        how: Unplug it and turn the roll by hand.
        fix: Unplug it. Cut away hair and thread. Replace the belt or the roll if worn.
      - id: wheels
        title: Wheels/rollers
        keywords: [wheel, castor, wiel, Rolle]
        weight: 39
        cost: 1
        question: Is a wheel stuck, loose or missing?
        fix: Clean the axle, or replace the wheel.
      - id: accessories
        title: Accessories/attachments
        keywords: [attachment, nozzle, floor tool, zuigmond, Düse]
        weight: 13
        cost: 2
        without: [open-case]
        question: Does the trouble come with one attachment only?
        fix: Repair or replace that attachment.
      - id: display
        title: Display/LED
        keywords: [display, indicator light, lampje, Anzeige]
        weight: 8
        cost: 2
        without: [open-case]
        question: Is the display or an indicator light dead?
        fix: Reseat its connector, or replace it.
        fix_after: [open-case]
  - id: electrics
    title: Electrical supply
    causes:
      - id: cable
        title: Cable/cord
        keywords: [cable, cord, plug, lead, flex, rewind, retract, snoer, stekker, Kabel, Stecker]
        weight: 568
        cost: 3
        question: Is the cable or the plug damaged, or a wire in it broken?
        how: Unplug it. Pull the cable out, and flex it while you measure each wire.
        fix: Shorten or replace the cable, or fit a new plug.
        fix_after: [open-case]
      - id: power
        title: Power/battery
        keywords: [battery, charger, not charging, no power, dead, fuse, accu, laadt niet,
          geen stroom, Akku]
        weight: 361
        cost: 4
        question: Are the fuse, the charger and the battery good, where it has them?
        fault_if: no
        how: Measure the fuse, and compare the charger and battery voltages with their labels.
        fix: Unplug it. Replace the fuse, the charger or the battery.
      - id: switch
        title: Button/switch
        keywords: [switch, button, will not turn on, schakelaar, knop, Schalter]
        weight: 240
        cost: 3
        after: [open-case]
        question: Does the switch conduct when it is on?
        fault_if: no
        how: With the power disconnected, measure across the closed switch.
        fix: Clean the contacts, or replace the switch.
  - id: inside
    title: Inside the case
    causes:
      - id: motor
        title: Motor
        keywords: [burning smell, smells burnt, smoke, sparks, noisy, carbon brushes, bearing,
          lawaai, stinkt, koolborstels]
        weight: 393
        cost: 8
        after: [open-case]
        question: Is the motor seized, burnt or worn?
        how: Turn the fan by hand, look at the carbon brushes, and measure the windings.
        fix: Replace the carbon brushes, the bearings or the motor.
      - id: internal
        title: Internal damage
        keywords: [loose wire, circuit board, electronics, rattles, printplaat, Platine]
        weight: 309
        cost: 5
        after: [open-case]
        question: Is a wire, a board or a part inside broken or loose?
        how: Follow the wiring, and look for cracks and scorch marks.
        fix: Refit, solder or replace the damaged part.
      - id: liquid
        title: Liquid damage
        keywords: [water, wet, damp, corroded, vocht, Wasser]
        weight: 23
        cost: 1
        after: [open-case]
        question: Is it wet or corroded inside?
        fix: Dry it fully and replace corroded parts before it is plugged in again.
      - id: overheating
        title: Overheating
        keywords: [gets hot, cuts out, stops after a while, thermal fuse, wordt heet, slaat af,
          überhitzt]
        weight: 70
        cost: 4
        after: [open-case]
        question: Has the thermal cut-out tripped or blown?
        how: Let it cool, then measure across the cut-out on the motor.
        fix: Clear the cooling vents, then reset or replace the cut-out.
tests:
  - id: open-case
    title: Unplug it and open the case
    cost: 6
    how: Take out the battery if it has one. Screws often hide under the wheels and the filter.
    revert: Close the case, and fit every screw
    revert_cost: 4
