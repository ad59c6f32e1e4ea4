"""The English sentence for each message code.

An entry is one or more whole sentences, a whole heading, a whole item of a list, or a whole clause
that gives a reason after a colon. Never build a clause from several entries: add an entry for each
variant. A pair holds the singular and the plural, and the parameter `count` chooses between them.

A placeholder is `{name}` or `{name:style}`. Besides Python's own formats, the styles are:

    title    an author's title, in quotes
    id       an id or typed text, in quotes, escaped and cut to 60 characters
    word     one of ruleout's own keywords, such as a result or a status
    percent  a probability
    amount   a cost, given as (number, unit)
    reading  a measured value, given as (number, unit)
    text     as it is

For a list, add how its items are joined: `{name:title and}`. The choices are `and`, `or`, `but`,
`commas` and `semicolons`. A whole number in a list stands for that many more items.

Events store codes with their parameters: the reasons for a step or an ending, the notes on a
complaint, and the texts of rule packs. Reword an entry freely, but give it a new code if its
meaning or its parameters change.
"""

SENTENCES: dict[str, str | tuple[str, str]] = {
    # Lists and their items.
    "list.and": "{first} and {last}",
    "list.or": "{first} or {last}",
    "list.but": "{first}, but {last}",
    "list.more": ("{count:,} more", "{count:,} more"),
    "item.title": "{title:title}",
    "item.belief": "{cause:title} at {chance:percent}",
    "item.no_fault": "'nothing is wrong' at {chance:percent}",
    "item.cured": "'already cured, but not retested' at {chance:percent}",
    "item.unlisted": "a cause that is not listed at {chance:percent}",
    "item.result": "{tests:title and} {result:word}",
    "item.complaint": "the complaint",
    "item.raised": "{cause:title} from {before:percent} to {after:percent}",
    # Refusals: text, ids and answers that are wrong wherever the session stands.
    "did_you_mean": "Did you mean {name:id}?",
    "input.empty": "The text cannot be empty. Type some text first.",
    "input.not_text": "That text holds a NUL or bytes that are not text. Type it again.",
    "input.too_long": "That text is over {most:,} characters, the limit.",
    "input.user_not_text": (
        "The user's name holds a NUL character or bytes that are not text. Type it again."
    ),
    "input.user_too_long": (
        "The user's name is over {most:,} characters, which is the limit. Shorten it."
    ),
    "input.reason_not_text": (
        "The reason holds a NUL character or bytes that are not text. Type it again."
    ),
    "input.reason_too_long": (
        "The reason is over {most:,} characters, which is the limit. Shorten it."
    ),
    "input.subject_not_text": (
        "The subject holds a NUL character or bytes that are not text. Type it again."
    ),
    "input.subject_too_long": (
        "The subject is over {most:,} characters, which is the limit. Shorten it."
    ),
    "input.unnamed_fact": "A fact needs a name.",
    "input.no_own_test": "The cause {test:id} has no test of its own.",
    "input.unknown_test": "There is no test {test:id}.",
    "input.bad_result": "The result of {test:id} must be {results:text or}, not {given:id}.",
    "input.bad_answer": "The answer to {test:id} must be {answers:text or}, not {given:id}.",
    "input.bad_symptom_answer": "{given:id} is not an answer of the symptom {symptom:id}.",
    "input.symptom_answers": "The symptom's answers are {answers:id commas}.",
    "input.not_yes_or_no": "{test:id} takes one of: {answers:text commas}.",
    "input.which_answer": "Say which answer to {test:id} is right: {answers:text or}.",
    "input.is_preparation": "{step:id} is a preparation step.",
    "input.is_repair": "{step:id} is a repair, and only the retest asks whether it helped.",
    "input.is_revert": "{step:id} puts something back.",
    "input.is_escalation": "{step:id} hands the job to someone else.",
    "input.answer_done": "Answer done, or skip it if it cannot be done.",
    "input.must_acknowledge": (
        "Another job left steps in force on this machine. Check them, then answer done."
    ),
    "start.other_knowledge": "That plan was made for another knowledge base.",
    "start.other_strategy": "That plan is for strategy {planned:id}, not {given:id}.",
    # Refusals: readings.
    "reading.no_limits": "{test:id} has no limits for a reading. Answer in words.",
    "reading.not_finite": "A reading must be a finite number, not {given:id}.",
    "reading.not_a_number": "The reading must be a number such as 4.2 or 1.5e6, not {given:id}.",
    "reading.unclear": (
        "The reading {given:id} is not a clear number. Write it with a decimal point and no "
        "thousands separator."
    ),
    "reading.other_unit": (
        "The reading is in {given:id}, but the limits of {test:id} are in {unit}."
    ),
    "reading.needless_unit": (
        "The reading is in {given:id}, but the limits of {test:id} have no unit."
    ),
    "reading.fits_no_answer": "No answer of {test:id} has {value:g} within its limits.",
    "reading.disagrees": (
        "The reading {value:reading} means {meant:id}, but you answered {given:id}. Nothing was "
        "recorded. Check the reading or the answer."
    ),
    "reading.outside_range": (
        "A reading of {value:reading} is not plausible: this test reads from {low:reading} to "
        "{high:reading}. Check the instrument and its unit, and measure again."
    ),
    "reading.too_high": (
        "A reading of {value:reading} is not plausible: this test reads at most {high:reading}. "
        "Check the instrument and its unit, and measure again."
    ),
    "reading.too_low": (
        "A reading of {value:reading} is not plausible: this test reads at least {low:reading}. "
        "Check the instrument and its unit, and measure again."
    ),
    "reading.below_absolute_zero": (
        "A reading of {value:reading} is below absolute zero, which is {zero:reading}. "
        "Measure again."
    ),
    # Refusals: photos and other pictures. `picture` is a quoted file name, or "picture.unnamed".
    "picture.unnamed": "The picture",
    "picture.too_large": "{picture} is larger than {most} MB, the limit.",
    "picture.other_format": (
        "{picture} is not a PNG, JPEG or WebP picture. Save it as one of those."
    ),
    "picture.damaged": (
        "{picture} is damaged or incomplete. Open it in an image editor and save it again."
    ),
    "picture.too_many_pixels": (
        "{picture} has {width:,} by {height:,} pixels. The limit is {millions} million pixels, and "
        "{side:,} on a side."
    ),
    "picture.rare_jpeg": "{picture} is a kind of JPEG that browsers cannot show. Save it as a PNG.",
    "picture.animation": "{picture} is an animation. Save one frame as a still picture.",
    "picture.only_on_note": "Only a note takes a photo.",
    # Refusals: the session has the wrong status.
    "status.open": "This diagnosis is still open. You can do that only after it has ended.",
    "status.abandoned": "This diagnosis has ended as abandoned. To go on, start a new one.",
    "status.ended": "This diagnosis has ended as {status:word}. To go on, use undo.",
    "status.ended_can_go_on": (
        "This diagnosis has ended as {status:word}. To go on, use undo or keep-looking."
    ),
    "status.other_ending": (
        "This diagnosis has ended as {status:word}. You can do that only when it has ended as "
        "{needed:word or}."
    ),
    # Refusals: a step cannot be done now.
    "step.not_in_force": "{step:id} is not in force.",
    "step.already_done": "{step:id} is already done.",
    "step.already_answered": "{test:id} is already answered. To change that, undo or correct it.",
    "step.answered_by": "{user:id} recorded it as {result} at {time} UTC.",
    "step.already_skipped": "{step:id} is already skipped.",
    "step.already_repaired": "{cause:id} was found and repaired.",
    "step.needs_repair_strategy": (
        "{step:id} is used only by strategy 'repair', and this session has another strategy."
    ),
    "step.comes_after": "{step:id} must come after {needs:id commas}.",
    "step.need_in_doubt": (
        "{step:id} needs {need:id}, which may no longer be in force. Check the machine, and "
        "answer {first:id} first."
    ),
    "step.excluded": (
        "{step:id} cannot be done while {other:id} is in force. Do {reverts:id commas} first."
    ),
    "step.extra_test": "{test:id} is an extra test, which only strategy 'adaptive' uses.",
    "step.inside_group": "{test:id} is inside {group:id}, whose own test must be positive first.",
    "step.outside_group": "{test:id} is outside {group:id}, where the fault has been traced.",
    "step.acknowledge_first": "Acknowledge that first.",
    # Refusals: other acts.
    "act.nothing_to_acknowledge": "There is nothing to acknowledge.",
    "act.nothing_to_undo": "There is nothing to undo.",
    "act.same_result": "{test:id} is already recorded as {result}.",
    "act.same_reading": "{test:id} already has the reading {value:g}.",
    "act.answer_superseded": (
        "The answer to {test:id} no longer counts, because the test is being repeated or the job "
        "went on after a fix. To change that answer, use undo until you reach it."
    ),
    "act.nothing_to_correct": "{test:id} has no answer to correct.",
    "act.repeat_symptom": "{test:id} is a symptom. To change its answer, correct it.",
    "act.nothing_to_repeat": "{test:id} has no result yet, so it cannot be repeated.",
    "act.nothing_to_look_for": (
        "There is nothing more to look for. None of the remaining causes can be repaired and "
        "retested."
    ),
    "act.retest_decides": (
        "Under strategy 'repair' a job goes on until the retest shows that the machine works. "
        "If the answer to the retest was wrong, undo or correct it."
    ),
    "act.nothing_locked_out": "No step is in force, so there is nothing to leave locked out.",
    "act.already_locked_out": "{user:id} has already recorded that the machine stays locked out.",
    "act.complaint_too_late": (
        "A complaint can be given only before the first test. Add a note instead."
    ),
    "act.no_step_left": (
        "Session {session} has ended as {status:word}: nothing is left to {act:word}."
    ),
    # Refusals: starting, resuming and practising.
    "session.unknown": "There is no session {session}.",
    "session.machine_busy": "A job on this machine is still open.",
    "session.position_not_reached": "Session {session} has not reached position {position}.",
    "session.not_approved": (
        "{name:id} needs approval, and this content is not approved. Start the session with the "
        "name alone, which uses version {version}, or have the draft approved first."
    ),
    "fact.unused": "The fact {name:id} names no symptom, so it does not change the plan.",
    "fact.symptoms": "The symptoms are {symptoms:id commas}.",
    "fact.no_symptoms": "{name:id} has no symptoms.",
    "resume.own_plan": "A resumed session keeps its own plan. Leave out the limits.",
    "resume.other_knowledge": (
        "Session {session} has the knowledge base {own}, not {given}. Leave that out, or leave out "
        "--resume."
    ),
    "resume.other_subject": (
        "Session {session} has the subject {own}, not {given}. Leave that out, or leave out "
        "--resume."
    ),
    "resume.other_strategy": (
        "Session {session} has the strategy {own}, not {given}. Leave that out, or leave out "
        "--resume."
    ),
    "practice.too_long": "A practice session cannot hold this much. Type less, or start again.",
    "practice.damaged": "The address of this practice session is damaged. Start again.",
    "practice.no_plan": "There is no plan to practise: {reason}",
    # Refusals: someone else acted first.
    "moved.on": "Session {session} has moved on.",
    "moved.answered": (
        "Session {session} has moved on: {user:id} answered {test:id} as {result} at {time}."
    ),
    "moved.corrected": (
        "Session {session} has moved on: {user:id} corrected {test:id} to {result} at {time}."
    ),
    "moved.skipped": "Session {session} has moved on: {user:id} skipped {test:id} at {time}.",
    "moved.repeated": (
        "Session {session} has moved on: {user:id} asked to repeat {test:id} at {time}."
    ),
    "moved.blocked": "Session {session} has moved on: {user:id} blocked {test:id} at {time}.",
    "moved.flagged": "Session {session} has moved on: {user:id} flagged {test:id} at {time}.",
    "moved.undone": "Session {session} has moved on: {user:id} undid the last step at {time}.",
    "moved.kept_looking": (
        "Session {session} has moved on: {user:id} chose to keep looking at {time}."
    ),
    "moved.told": "Session {session} has moved on: {user:id} added a fact at {time}.",
    "moved.noted": "Session {session} has moved on: {user:id} added a note at {time}.",
    "moved.written_in": "Session {session} has moved on: {user:id} wrote down the cause at {time}.",
    "moved.abandoned": "Session {session} has moved on: {user:id} abandoned it at {time}.",
    "moved.machine_changed": (
        "Session {session} has moved on: {user:id} changed the machine in another job at {time}."
    ),
    "moved.acknowledged": (
        "Session {session} has moved on: {user:id} acknowledged what another job left at {time}."
    ),
    "moved.left_in_force": (
        "Session {session} has moved on: {user:id} left the machine locked out at {time}."
    ),
    "moved.other": "Session {session} has moved on: {user:id} changed it at {time}.",
    "moved.more": (
        "{count:,} more action followed.",
        "{count:,} more actions followed.",
    ),
    "moved.not_recorded": "Your action was not recorded.",
    "moved.already_recorded": "That is already recorded.",
    # Questions for steps whose author gave none.
    "question.symptom": "{title}: which is it?",
    "question.several_answers": "{title}: what does it show?",
    "question.in_order": "{title}: is it in order?",
    "question.shows_fault": "{title}: does it show a fault?",
    "question.is_fault": "{title}: is this the fault?",
    # Cautions, and what other jobs did to the machine. Times are in UTC.
    "caution.in_doubt": "This may no longer be in force.",
    "caution.check_again": "Check it, and do it again if need be.",
    "caution.done_by": "{step:title} was done by {user} on {time} UTC.",
    "caution.done_in_session": (
        "{step:title} was done by {user} on {time} UTC in session {session}."
    ),
    "caution.needs_agreement": "Take it back only if {user} agrees.",
    "caution.make_sure": "First make sure of {steps:title and}, which may no longer be in force.",
    "machine.by": "by {user} on {time} UTC",
    "machine.by_in_session": "by {user} on {time} UTC in session {session}",
    "machine.left": (
        "Left in force by {user} on {time} UTC in session {session}: {steps:text semicolons}."
    ),
    "machine.taken_back": (
        "Taken back by {user} on {time} UTC in session {session}: {steps:text semicolons}."
    ),
    "machine.relied_on": "{user} relies on it too, in session {session}.",
    "machine.kept": "{user} left the machine locked out on purpose.",
    "machine.kept_because": "The reason: {reason}.",
    "machine.open_job": "Session {session} on this machine, started by {user}, is still open.",
    "foreign.title": "Check what another job left in force",
    "foreign.question": "Another job left this in force on the machine: {steps:text semicolons}.",
    "foreign.step": "{step:title}, done by {user} on {time} UTC in session {session}",
    "foreign.how": (
        "This job cannot track it. Look at the machine, and go on only when it is safe. Take "
        "nothing back without the agreement of the person who did it, and record that in their "
        "session."
    ),
    "foreign.why": (
        "A job on another knowledge base left a step in force. This job cannot track that step, "
        "so check it first."
    ),
    # Notes on how a complaint was read. `reason` is a "text_model." or a "learned_model." clause.
    "complaint.without_text_model": "Going on without the text model {name}: {reason}.",
    "complaint.other_text_model": (
        "The past cases were not learned with the text model {name}, so it is used only for "
        "causes that were added since. To use it for all causes, learn again with this text model."
    ),
    "complaint.damaged_model": (
        "The complaint_model cannot be read: {reason}. Remove it, or learn it again from the cases."
    ),
    "complaint.own_words_only": "Until then, complaints are matched with the causes' own words.",
    "text_model.no_extra": "it needs the text extra (pip install 'ruleout[text]')",
    "text_model.unreadable": "its files cannot be read ({error})",
    "text_model.incomplete": "the folder needs {tokenizer}, and model.onnx or onnx/model.onnx",
    "text_model.no_folder": (
        "there is no such folder (other choices are multilingual, english, none, and OWNER/NAME on "
        "the model hub)"
    ),
    "text_model.not_here": "it is not on this machine (name it with --text-model to download it)",
    "text_model.not_on_hub": (
        "it is not a folder, and the model hub cannot be reached or has no ONNX model of this name"
    ),
    "learned_model.not_json": "it is not complete JSON",
    "learned_model.not_numbers": "it is not a JSON object of plain numbers",
    "learned_model.other_format": "its format is {given}, and this release reads {known}",
    "learned_model.unnamed_encoder": "encoder needs a name and a mark",
    "learned_model.uneven_weights": "encoder weights must be lists of one length, at most {most}",
    "learned_model.not_an_object": "{key} is not a JSON object",
    "learned_model.too_many_leaves": "{key} has over {most} leaves",
    "learned_model.bad_numbers": (
        "{key} is missing, or contains something other than numbers in the allowed range"
    ),
    "learned_model.bad_pairs": (
        "{key} must be pairs of a distance and a number, within {most} hashes"
    ),
    "learned_model.bad_size": "{key} needs {size} values and {square} numbers for their precision",
    "learned_model.bad_precision": "the precision of {key} is not positive definite",
    # What rule packs did. `text` is the pack's own.
    "pack.text": "{text}",
    "pack.answered": "Rule pack {pack} answered {test:title} as {result:word}.",
    "pack.measured": (
        "Rule pack {pack} answered {test:title} as {result:word} from the reading {value:reading}."
    ),
    "pack.fired": "Rule pack {pack} ran {rules:text commas}.",
    "pack.blocked": "Rule pack {pack} blocked {test:title}: {text}",
    "pack.warned": "Rule pack {pack} warns about {test:title}: {text}",
    "pack.noted": "Rule pack {pack} notes: {text}",
    "pack.stopped": "Rule pack {pack} was stopped: {text}",
    "pack.same_name": "Two rule packs are called {pack}. Rename one.",
    "pack.unreadable": "{path}: cannot be read: {error}.",
    "pack.not_loaded": "{path}: this rule pack cannot be loaded: {reason}",
    # Why a pack was stopped or cannot be loaded. Each is a clause that follows a colon.
    "stopped.too_slow": (
        "it did not finish in {count:g} second.",
        "it did not finish in {count:g} seconds.",
    ),
    "stopped.loops": "its rule {rule:title} loops, or does too much in one step.",
    "stopped.circles": "it does {step:id} again and again, with no test or repair in between.",
    "stopped.not_loaded": "it cannot be loaded: {reason}",
    "stopped.no_class": "it has no subclass of ruleout.rules.RulePack.",
    "stopped.facts_not_json": "its own facts must hold JSON values, for the record: {error}.",
    "stopped.facts_too_long": "its own facts take over {most:,} characters, the limit.",
    "stopped.raised_in": "{error} ({file}, line {line})",
    "stopped.raised_at": "{error} (line {line})",
    # The texts of the bundled pack "readings".
    "readings.both_sides": "{file} has readings on both sides of a limit. Measure it yourself.",
    "readings.source": "From {file}, {place}.",
    # Why: symptoms and the complaint.
    "why.symptom": "This question costs nothing, and its answer makes some causes likelier.",
    "why.symptom_saves": "This question costs nothing, and saves about {cost:amount} on average.",
    "why.symptom_saves_of": (
        "This question costs nothing, and its answer saves {saving} of {cost:amount} on average."
    ),
    "why.symptom_skip": "Skip it if you do not know.",
    "why.case_raised": "Before any test, {known:title and} raised {changes:text commas}.",
    "why.case_no_effect": "Before any test, {known:title and} made no cause likelier.",
    "why.symptoms_conflict": (
        "The answers {answer:title} ({symptom}) and {other_answer:title} ({other_symptom}) "
        "conflict: no listed cause shows both. Check them. If both are right, there may be more "
        "than one fault."
    ),
    "why.symptoms_rarely_fit": (
        "The answers {answer:title} ({symptom}) and {other_answer:title} ({other_symptom}) "
        "conflict: hardly any listed cause shows both. Check them. If both are right, there may "
        "be more than one fault."
    ),
    # Why: a test, in brief.
    "why.finds": (
        "{test:title} costs {cost:amount} and shows a fault in {chance:percent} of such cases."
    ),
    "why.checks_group": (
        "{test:title} costs {cost:amount} and checks {count:,} cause.",
        "{test:title} costs {cost:amount} and checks {count:,} causes at once.",
    ),
    "why.narrows": "{test:title} costs {cost:amount}, and its answer narrows down the causes.",
    "why.run_again": "{test:title} can be wrong, so it is worth running again.",
    # Why: a test, with the solver's figures.
    "why.costs": "{test:title} costs {cost:amount}.",
    "why.odds": (
        "{test:title} costs {cost:amount} and is positive in {chance:percent} of such cases."
    ),
    "why.next_costs": "Next in line, {test:title} costs {cost:amount}.",
    "why.next_odds": (
        "Next in line, {test:title} costs {cost:amount} and is positive in {chance:percent} of "
        "such cases."
    ),
    "why.next_looks_better": (
        "That alone looks better, but the plan also counts the steps that each test needs first, "
        "and the work that is left after its result."
    ),
    "why.in_group": "{group:title} was positive, so the fault is in that group.",
    "why.group_rules_out": (
        "A negative result rules out {count:,} cause.",
        "A negative result rules out {count:,} causes at once.",
    ),
    "why.conflict": "These answers conflict: {results:text but}.",
    "why.own_tests": "So each cause gets its own test.",
    "why.replanned": "The session has left the first plan, so this step was planned anew.",
    "why.misses": (
        "The test misses {miss:percent} of the faults that it looks for, so a negative rules "
        "nothing out."
    ),
    "why.false_alarms": "The test gives {false_alarm:percent} false alarms.",
    "why.run_number": "This is run {run} of at most {most}.",
    "why.leaves_none": "If the result is {result:word}, no listed cause is left.",
    "why.leaves_likeliest": (
        "If the result is {result:word}, the likeliest will be {ranking:text commas}."
    ),
    "why.leaves_count": (
        "If the result is {result:word}, {count:,} cause is left.",
        "If the result is {result:word}, {count:,} causes are left.",
    ),
    "why.leaves": "If the result is {result:word}, that leaves {causes:title and}.",
    # Why: how good the plan is. Only the "cheapest" sentences claim a proof.
    "why.cheapest_order": "No other order is cheaper on average: about {cost:amount} from here.",
    "why.cheapest_choice": "No other choice is cheaper on average: about {cost:amount} from here.",
    "why.cheapest_stages": (
        "No other staging within the limits is cheaper on average: about {cost:amount} from here."
    ),
    "why.best_order": "It is the best order found: about {cost:amount} from here.",
    "why.best_choice": "It is the best choice found: about {cost:amount} from here.",
    "why.best_stages": "It is the best staging found: about {cost:amount} from here.",
    "why.best_for_budget": (
        "It is the best plan found for finishing within {budget:amount}: about {cost:amount} from "
        "here."
    ),
    # Why: steps that come first, or come again.
    "why.needed_first": "{step:title} must be done before {target:title}, which is next.",
    "why.needed_again": (
        "{step:title} is asked again, because {target:title} needs it and it may have been undone."
    ),
    "why.revert_first": (
        "{step:title} comes first, since {target:title} cannot be done while {other:title} is in "
        "force."
    ),
    "why.repeated": "{test:title} is repeated on request.",
    "why.result_dropped": "Its earlier result no longer counts.",
    "why.skipped_find": (
        "{step:title} was skipped, and nothing else is left that could find the fault."
    ),
    "why.skipped_cure": (
        "{step:title} was skipped, and nothing else is left that could cure the fault."
    ),
    "why.skipped_needed": "{target:title} cannot be done without it.",
    "why.skip_ends_job": "Skip it again to give it up. The job then ends as {status:word}.",
    "why.skip_gives_up": "Skip it again to give it up, together with every step that needs it.",
    # Why: stages.
    "why.stage_left": "Left in this stage: {tests:title and}, for {cost:amount}.",
    "why.stage_left_count": (
        "Left in this stage: {count:,} test, for {cost:amount}.",
        "Left in this stage: {count:,} tests, for {cost:amount}.",
    ),
    "why.stage_odds": "One of them is positive in {chance:percent} of such cases.",
    "why.stage_in_full": (
        "A stage is run in full, and the next one only if all results are negative."
    ),
    "why.stage_has_positive": (
        "There is a positive from {tests:title and}, but a stage is run in full, and all its "
        "results are recorded."
    ),
    # Why: repairs, the retest and handing the job on.
    "why.further_fault": "The job is looking for a further fault among the causes not ruled out.",
    "why.no_listed_case": (
        "No listed case explains the results, so the job goes on with every cause that no test "
        "has ruled out."
    ),
    "why.only_overlaps": (
        "The 100% for {causes:title and} rests only on the list of overlaps. No test has shown it."
    ),
    "why.own_test_first": "You may choose its own test first, for {cost:amount}.",
    "why.only_elimination": (
        "The 100% for {causes:title and} rests only on elimination. No test has shown it."
    ),
    "why.retest": (
        "The chance that the machine works by now is {chance:percent}. Only the retest can show it."
    ),
    "why.repair": (
        "{repair:title} costs {cost:amount} and cures the fault in {chance:percent} of such cases."
    ),
    "why.shared_retest": "One retest covers this repair and the earlier ones.",
    "why.test_first": (
        "Testing {test:title} first would cost {cost:amount}. It would make this repair "
        "unnecessary in only {chance:percent} of such cases, and so save {saving:amount} on "
        "average."
    ),
    "why.no_test_left": (
        "No test is left for the causes that this repair cures, so only trying it can show them."
    ),
    "why.test_costs_more": "Testing {step:title} first would cost {cost:amount} more on average.",
    "why.repair_costs_more": "Trying {step:title} first would cost {cost:amount} more on average.",
    "why.test_costs_same": "Testing {step:title} first would cost the same on average.",
    "why.repair_costs_same": "Trying {step:title} first would cost the same on average.",
    "why.hand_on": "Handing the job on costs {cost:amount}.",
    "why.nothing_fits": "No known cause fits the results.",
    "why.no_retest": (
        "{steps:title and} could not be done, so the machine cannot be retested after a repair."
    ),
    "why.likeliest": "Likeliest now: {ranking:text commas}.",
    "why.no_repair_left": "No repair is left that could help.",
    # Why a diagnosis or a job has ended.
    "end.tested": (
        "The test for {causes:title and} was positive.",
        "The tests for {causes:title and} were positive.",
    ),
    "end.eliminated": (
        "By elimination: every known case that fits the results has {causes:title and}."
    ),
    "end.confident": (
        "The results put {ranking:text commas}. A chance of {confidence:percent} is enough to "
        "decide. A test can be wrong."
    ),
    "end.no_fault": "The results rule out every known cause.",
    "end.alike": "Indistinguishable: {causes:title and}. No test tells these apart.",
    "end.alike_or_no_fault": (
        "Indistinguishable: {causes:title and}, or no fault at all. No test tells these apart."
    ),
    "end.unsure": (
        "No test is left that could help, and no cause has reached {confidence:percent}. The "
        "results put {ranking:text commas}."
    ),
    "end.conflict_advice": (
        "Repeat one of these tests, or correct its answer. If all the answers are right, the "
        "knowledge base lacks this cause, or this combination of causes."
    ),
    "end.empty_group": (
        "{group:title} was positive, but every cause in it is ruled out. Either an answer is "
        "wrong, or the cause is one that the knowledge base does not have."
    ),
    "end.others_ruled_out": "Every cause other than {causes:title and} is ruled out.",
    "end.unexplained": (
        "Every known cause is ruled out, though {tests:title and} was positive.",
        "Every known cause is ruled out, though {tests:title and} were positive.",
    ),
    "end.all_negative": "Every test was negative, so every known cause is ruled out.",
    "end.job_stuck": "{steps:title and} could not be done, and nothing else can finish the job.",
    "end.stuck": (
        "{steps:title and} could not be done, so some causes are neither found nor ruled out."
    ),
    "end.repaired": "The machine works after {repairs:title and}.",
    "end.works_unrepaired": (
        "The machine works, although nothing has been repaired since it failed."
    ),
    "end.escalated": "No cure was shown here. Pass the record on with the job.",
    "end.nothing_fits": (
        "No known cause fits the results. Either an answer is wrong, a repair that should always "
        "work has failed, or the knowledge base lacks this cause."
    ),
    "end.incurable": "No repair is left that could make the machine work.",
    "end.shown": ("Cause found: {causes:title and}.", "Causes found: {causes:title and}."),
    "end.suspected": "Suspected, but not shown: {causes:title and}.",
    "end.none_shown": "No cause was shown. The likeliest are {ranking:text commas}.",
    # The history: answers.
    "history.answer": "{test}: {answer}.",
    "history.reading_means": "{test}: {value:reading}, which means {answer}.",
    "history.corrected": "Corrected {test:title} to {answer}.",
    "history.corrected_reading": "Corrected {test:title} to {value:reading}, which means {answer}.",
    "history.symptom": "Symptom {symptom:title}: {answer}.",
    "history.symptom_unknown": "Symptom {symptom:title}: not known.",
    "history.done": "{step:title}: done.",
    "history.repair_done": "Repair done: {step:title}.",
    "history.put_back": "Put back: {step:title}.",
    "history.handed_on": "Handed the job on: {step:title}.",
    "history.rechecked": "Checked that {step:title} is in force.",
    "history.instead_of": "This was done instead of {step:title}.",
    "history.to_confirm": "This was done to confirm the cause.",
    "result.word": "{word:word}",
    "result.no_fault": "No fault here.",
    "result.no_fault_seen": "No fault seen.",
    "result.fault": "This shows a fault.",
    "result.works": "The machine works.",
    "result.still_faulty": "The fault is still there.",
    "result.answer": "Answer: {answer}.",
    "result.reading": "Reading: {value:reading}.",
    "result.doubted": "This result was later doubted.",
    "result.repair_worked": "the machine worked afterwards",
    "result.repair_failed": "the fault was still there",
    "result.not_retested": "not retested",
    # The history: other events.
    "history.started": "Started, expecting to spend {cost:amount}.",
    "history.started_on": "Started on {subject}, expecting to spend {cost:amount}.",
    "history.facts": "Facts: {facts:text commas}.",
    "history.complaint": 'Complaint: "{text}".',
    "history.weights": "Starting weights: {weights:text and}.",
    "history.proposed": (
        "Proposed {steps:title commas}.",
        "Proposed {steps:title commas} at the same time.",
    ),
    "history.skipped": "Skipped {step:title}.",
    "history.undid_answer": "Took back the answer to {step:title}.",
    "history.undid_work": "Took back the entry that {step:title} was done.",
    "history.undid_skip": "Took back the skip of {step:title}.",
    "history.undid_correction": "Took back the correction of {step:title}.",
    "history.undid_repeat": "Took back the request to repeat {step:title}.",
    "history.undid_fix": "Took back 'still there'.",
    "history.undid": "Took back: {entry}",
    "history.repeated": "Asked to repeat {step:title}.",
    "history.further_fault": "Went on to look for a further fault.",
    "history.other_groups": (
        "No cause was found under {groups:title commas}. Went on through the other groups."
    ),
    "history.still_there": "Fixed {causes:title commas}, and the problem is still there.",
    "history.note": "Note: {text}",
    "history.note_with_photo": "Note: {text} (photo: {photo})",
    "history.photo": "Note: (photo: {photo})",
    "history.flagged": "Flagged {step:title} as wrong or unclear.",
    "history.real_cause": "The real cause: {text}",
    "history.found": "Found {cause:title}.",
    "history.found_by_elimination": "Found {cause:title} by elimination.",
    "history.found_likeliest": "Found {cause:title} as the likeliest cause.",
    "history.found_by_cure": "Found {cause:title}, because its repair cured the fault.",
    "history.suspected": "Suspected: {causes:title commas}.",
    "history.nothing_found": "Nothing found.",
    "history.inconclusive": "Inconclusive.",
    "history.abandoned": "Abandoned.",
    "history.to_put_back": "Still to put back: {steps:title commas}.",
    "history.acknowledged": "Acknowledged what another job left: {steps:text semicolons}.",
    "history.locked_out": "Left the machine locked out, with {steps:title commas} in force.",
    "history.reason": "Reason: {text}",
    "history.unknown": "An event of the unknown kind {kind:id}.",
    "history.unknown_with_text": "An event of the unknown kind {kind:id}: {text}",
    "history.more": ("({count:,} more in the history)", "({count:,} more in the history)"),
    "history.more_missed": ("And {count:,} more.", "And {count:,} more."),
    "history.struck_out": "{fate:word} by no. {number}",
    # The screens: the case at hand.
    "case.likelier": "Made likelier: {changes:text semicolons}",
    "case.change": "{cause} ({before:percent} to {after:percent})",
    "case.none_likelier": "That makes no cause likelier.",
    "case.complaint": "Complaint: {text}",
    # The screens: a step.
    "screen.step": "Step {number} (costs {cost:amount})",
    "screen.step_named": "Step {number}: {name} (costs {cost:amount})",
    "screen.step_free": "Step {number}: {name}",
    "screen.cures": "Meant to cure: {causes:text commas}",
    "screen.reverses": "This reverses: {step}",
    "screen.escalates": "This ends the job here, without a cure.",
    "screen.limits": "{low:reading} to {high:reading}",
    "screen.at_least": "at least {low:reading}",
    "screen.at_most": "at most {high:reading}",
    "screen.stage": (
        "Run this test:",
        "Run these {count:,} at the same time, and answer in any order:",
    ),
    "screen.long_stage": (
        "Run {count:,} test. [t] lists it first.",
        "Run {count:,} tests at the same time. [t] lists them first.",
    ),
    "screen.matches": ("{count:,} match", "{count:,} matches"),
    "screen.spent": "Spent {spent:amount}.",
    "screen.spent_and_expected": "Spent {spent:amount}, about {cost:amount} still expected.",
    "screen.spent_and_fitted": (
        "Spent {spent:amount}, about {cost:amount} still expected, going by past cases."
    ),
    "screen.why": "Why: {reason}",
    "screen.why_other": "You chose this one. The plan would do another step first: {reason}",
    "screen.further_fault": (
        "There may be a further fault that no test has ruled out. Looking for it is expected to "
        "cost about {cost:amount}."
    ),
    "screen.further_fault_or_hand_on": (
        "There may be a further fault that no test has ruled out. Looking for it is expected to "
        "cost about {cost:amount}, against {hand_on:amount} to hand the job on."
    ),
    # The screens: an ending.
    "screen.found": "Cause found",
    "screen.found_by_elimination": "Cause found by elimination",
    "screen.found_likeliest": "Cause found as the likeliest",
    "screen.found_by_cure": "Cause found by its cure",
    "screen.confirmation": "{test} (costs {cost:amount})",
    "screen.confirmation_after": "{test} (costs {cost:amount}, with {steps:title commas} first)",
    "screen.locked_out": "Left locked out by {user} on {time} UTC.",
    "screen.repair_left": (
        "There is still a repair to try for a cause that was found. Going on is expected to cost "
        "about {cost:amount}."
    ),
    "screen.after_fix": "{steps}. Take back only what you did yourself.",
    "screen.fix_first": (
        "Make the fix first. If you cannot make it now, leave the machine locked out."
    ),
    "screen.not_known_to_work": (
        "The machine is not known to work. If it is not safe to run, leave it locked out."
    ),
    # The screens: what can be picked, and picks that are refused.
    "pick.undo": "undo: {step}",
    "pick.undo_skip": "undo: skip of {step}",
    "pick.undo_correction": "undo: correction of {step}",
    "pick.undo_repeat": "undo: repeat of {step}",
    "pick.undo_going_on": "undo: going on",
    "pick.really_not_done": "Was {step:title} really not done?",
    "pick.bad_undo": "Write 'undo', or 'undo {word}' for a step that was not done.",
    "pick.nothing_for_fix": "The fix needs no further step.",
    "pick.nothing_to_put_back": "Nothing is left to put back.",
    "pick.no_other_test": "No other test can be run now.",
    "pick.not_now": "{test:id} cannot be run now.",
    "pick.these_can": "You can run: {tests:id commas}.",
    "pick.nothing_answered": "No test has been answered yet.",
    "pick.new_reading": "Give a new reading: {question}",
    "pick.other_reading": "Give a new reading (was {value:reading}): {question}",
    "pick.change": "Change {old:word} to {new:word}: {question}",
    "pick.nothing_to_repeat": "No test has a result that could be repeated.",
    "pick.repeat": "{question} (was {old:word})",
    "pick.nothing_to_confirm": "There is no test left that would confirm the cause.",
    "pick.not_in_stage": "This stage has no test number {number}.",
    "keys.pasted": "Pasted text is not an answer. For a note, press o first.",
    "keys.done_or_skip": "Press Enter when it is done, or s if it cannot be done.",
    "pipe.too_long": "A line is over {most:,} characters, the limit.",
    "pipe.number_in_stage": (
        "In a stage, a number could be a reading or a test. For a reading, write "
        "'reading {number}'. For a test, write 'test' and its id."
    ),
    "pipe.not_an_answer": "{line:id} is not an answer.",
    "pipe.choices": "At this step, a line must be one of: {words:text commas}.",
    "pipe.ended": "The diagnosis has ended. The input from line {number} on was ignored.",
    "pipe.one_line": "Write it on one line: {usage}.",
    "pipe.not_now": "{word:id} cannot be used now. You can use: {words:text commas}.",
    "pipe.no_knowledge": "Name a knowledge base, as in: ruleout diagnose vacuum",
    "pipe.at_line": "Standard input, line {number}: {error}",
    # The printed record. In a "record.found" entry, `cause` is set in bold.
    "record.found": "{cause}",
    "record.found_by_elimination": "{cause} by elimination",
    "record.found_likeliest": "{cause} as the likeliest",
    "record.found_by_cure": "{cause} by its cure",
    "record.lighter_causes": (
        "{count:,} lighter cause is left out.",
        "{count:,} lighter causes are left out.",
    ),
    # A plan's figures. Only the "proven" sentences claim a proof.
    "plan.plain_proven": "Expected cost: {cost:amount}, proven cheapest.",
    "plan.plain_best": "Expected cost: {cost:amount}, the best found.",
    "plan.fitted_proven": "Expected cost: {cost:amount} on the fitted weights, proven cheapest.",
    "plan.fitted_best": "Expected cost: {cost:amount} on the fitted weights, the best found.",
    "plan.simulated_proven": (
        "Expected cost: {cost:amount}, estimated by simulation (standard error {error:amount}), "
        "proven cheapest."
    ),
    "plan.simulated_best": (
        "Expected cost: {cost:amount}, estimated by simulation (standard error {error:amount}), "
        "the best found."
    ),
    "held_back.job": (
        "On new cases, a job costs {cost:amount} (95% interval {low:amount} to {high:amount}), "
        "going by {count:,} held-back case.",
        "On new cases, a job costs {cost:amount} (95% interval {low:amount} to {high:amount}), "
        "going by {count:,} held-back cases.",
    ),
    "held_back.fault": (
        "On new cases, finding a fault costs {cost:amount} (95% interval {low:amount} to "
        "{high:amount}), going by {count:,} held-back case.",
        "On new cases, finding a fault costs {cost:amount} (95% interval {low:amount} to "
        "{high:amount}), going by {count:,} held-back cases.",
    ),
    "held_back.plain_job": (
        "This plan is untried on new cases. With the plain plan, a job costs {cost:amount} (95% "
        "interval {low:amount} to {high:amount}), going by {count:,} held-back case.",
        "This plan is untried on new cases. With the plain plan, a job costs {cost:amount} (95% "
        "interval {low:amount} to {high:amount}), going by {count:,} held-back cases.",
    ),
    "held_back.plain_fault": (
        "This plan is untried on new cases. With the plain plan, finding a fault costs "
        "{cost:amount} (95% interval {low:amount} to {high:amount}), going by {count:,} held-back "
        "case.",
        "This plan is untried on new cases. With the plain plan, finding a fault costs "
        "{cost:amount} (95% interval {low:amount} to {high:amount}), going by {count:,} held-back "
        "cases.",
    ),
    "held_back.unknown": "No held-back cost is known.",
    "held_back.outdated": "The held-back cost is outdated: weights, costs or tests have changed.",
    "held_back.faults_only": (
        "That leaves out cases with nothing wrong, which the expected cost includes."
    ),
    "held_back.others_fitted": (
        "All other figures are fitted to past cases, and new ones may cost more."
    ),
    "held_back.interval": "95% interval {low:amount} to {high:amount}",
    "held_back.no_saving": "no saving",
    "held_back.saving": "a saving of {saving:amount} ({share:percent})",
    "budget.proven": "Chance of finishing within {limit:amount}: {chance}, proven the best.",
    "budget.impossible": "Chance of finishing within {limit:amount}: {chance}. No plan can.",
    "budget.bounded": (
        "Chance of finishing within {limit:amount}: {chance}, the best found. No plan has more "
        "than {bound}."
    ),
    "budget.best": (
        "Chance of finishing within {limit:amount}: {chance}, the best found, not proven."
    ),
    "budget.also_proven": "This is also the cheapest plan. Expected cost: {cost:amount}.",
    "budget.also_best": "This is also the cheapest plan found. Expected cost: {cost:amount}.",
    "budget.other_proven": (
        "Expected cost: {cost:amount}. The cheapest plan costs {other:amount}, with a chance of "
        "{chance}."
    ),
    "budget.other_best": (
        "Expected cost: {cost:amount}. The cheapest plan found costs {other:amount}, with a chance "
        "of {chance}."
    ),
    "plan.not_provable": "No proof is attempted for such stages.",
    "plan.bound": "No plan costs less than {bound:amount}.",
    "plan.gap": (
        "No plan costs less than {bound:amount}: a gap of {gap:percent}. A longer --time-limit may "
        "narrow it."
    ),
    "plan.escalated": "The job ends escalated in {chance:percent} of cases.",
    "plan.escalated_about": "The job ends escalated in about {chance:percent} of cases.",
    "plan.unresolved": "The job ends unresolved in {chance:percent} of cases.",
    "plan.unresolved_about": "The job ends unresolved in about {chance:percent} of cases.",
    "plan.errors": (
        "It ends wrongly in {wrong:percent} of cases, and inconclusive in {unclear:percent}."
    ),
    "plan.errors_about": (
        "It ends wrongly in about {wrong:percent} of cases, and inconclusive in about "
        "{unclear:percent}."
    ),
    "plan.by_case": (
        "A faulty case costs {faulty:amount} on average, and one with nothing wrong {sound:amount}."
    ),
    "change.other_units": "The units differ, so the costs are not compared.",
    "change.same": "The expected cost is the same.",
    "change.rises": "The expected cost rises by {cost:amount} ({share:percent}).",
    "change.falls": "The expected cost falls by {cost:amount} ({share:percent}).",
    "change.rises_from_zero": "The expected cost rises by {cost:amount}.",
    # Labels for the ends of a plan's branches.
    "branch.status": "{status:word}",
    "branch.unresolved": "unresolved: no repair is left that could cure it",
    "branch.eliminated": "{cause} (by elimination)",
    "branch.conflict": "the answers conflict: check them again",
    "branch.nothing": "nothing found",
    "branch.alike": "indistinguishable: {causes:text commas}",
    "branch.alike_and_more": "indistinguishable: {causes:text commas}, ...",
    "branch.alike_or_nothing": "indistinguishable: {causes:text commas}, nothing",
    "branch.belief": "{name} ({chance:percent})",
    "branch.unsure": "inconclusive, at best {name} ({chance:percent})",
    # What learning proposes.
    "learn.sessions_counted": (
        "Left out {count:,} session already in the weights.",
        "Left out {count:,} sessions already in the weights.",
    ),
    "learn.sessions_open": (
        "Left out {count:,} session still open. A session counts once it ends or is abandoned.",
        "Left out {count:,} sessions still open. A session counts once it ends or is abandoned.",
    ),
    "learn.sessions_empty": (
        "Left out {count:,} session without a result.",
        "Left out {count:,} sessions without a result.",
    ),
    "learn.sessions_contradictory": (
        "Left out {count:,} session with results that contradict each other, or with a cause since "
        "removed.",
        "Left out {count:,} sessions with results that contradict each other, or with a cause "
        "since removed.",
    ),
    "learn.cases_counted": (
        "Left out {count:,} case already in the weights.",
        "Left out {count:,} cases already in the weights.",
    ),
    "learn.cases_unknown": (
        "Left out {count:,} case with only causes that are not in the knowledge base.",
        "Left out {count:,} cases with only causes that are not in the knowledge base.",
    ),
    "learn.weights": (
        "Under the new weights the present plan costs {old:amount} and the new plan, which is "
        "fitted to them, {new:amount}."
    ),
    "learn.weights_and_chances": (
        "Under the new weights and chances the present plan costs {old:amount} and the new plan, "
        "which is fitted to them, {new:amount}."
    ),
    "learn.no_saving": (
        "On held-back cases with a fault, the present plan costs {old:amount} and a new one "
        "{new:amount}: no saving."
    ),
    "learn.saving": (
        "On held-back cases with a fault, the present plan costs {old:amount} and a new one "
        "{new:amount}: a saving of {saving:amount} ({share:percent})."
    ),
}
