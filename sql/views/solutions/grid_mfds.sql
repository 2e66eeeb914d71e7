-- One row per solution, cell and magnitude bin of width 0.1, from M 2.5 up. Empty bins are left out.
-- The long-term forecast is the part above M 5.
--   magnitude: Bin centre
--   subseismogenic_per_yr: Incremental rate of the events on modelled faults that are too small to be ruptures
--   off_fault_per_yr: Incremental rate of the events away from modelled faults
create view grid_mfds as
with summed as (
    select
        solution,
        owner_id as cell_id,
        magnitude,
        sum(if(part = 'subseismogenic', rate_per_yr, 0)) as subseismogenic_per_yr,
        sum(if(part = 'off_fault', rate_per_yr, 0)) as off_fault_per_yr
    from internal.mfd_terms
    where part <> 'subsection'
    group by all
)

select solution, cell_id, latitude, longitude, magnitude, subseismogenic_per_yr, off_fault_per_yr
from summed
join cells using (solution, cell_id);
